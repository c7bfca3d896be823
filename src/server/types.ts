export interface ServeOptions {
  /** On 127.0.0.1. Pass 0 for any free port. Default: 8093, or a free port if that one is taken. */
  port?: number;
  /** Refuses every statement that writes. */
  readOnly?: boolean;
  /** The largest request body, in MiB. Default 32. */
  maxBodyMb?: number;
  /** How many statements run at once. Default 32. */
  maxConcurrent?: number;
  /** How many more may wait for their turn. Default 128. */
  maxQueued?: number;
}

export interface Server {
  /** The workbench's address, which `tuffet shell` takes too. It holds the token, so treat it as a password. */
  readonly url: string;
  /** Such as `http://127.0.0.1:8093`. */
  readonly origin: string;
  readonly port: number;
  /** Random, and new for each server. Undefined while the database has users, and after `close`. */
  readonly token: string | undefined;
  /** Gives running statements a second, then cancels them. The database stays open. Closing that closes the server. */
  close(): Promise<void>;
}
