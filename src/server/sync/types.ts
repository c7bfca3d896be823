import type { SqlStatement } from '../../api/types.js';

export interface SyncHandlerOptions {
  /** Lets a request without credentials read and write every keyspace. Default false. */
  anonymous?: boolean;
  /** Lets an administrator, or with `anonymous` anyone, create and delete databases. Default false. */
  manageDatabases?: boolean;
  /** The origins whose pages may call, such as `https://app.example.com`. */
  cors?: string[];
  /**
   * Gives the SQL++ condition that limits what a user reads and writes, or undefined for no limit. It is asked at each request.
   * `user` is undefined for an anonymous one.
   */
  condition?: (
    user: string | undefined,
    keyspace: string,
  ) => string | SqlStatement | undefined | Promise<string | SqlStatement | undefined>;
  /** The largest request body, in MiB. Default 64. */
  maxBodyMb?: number;
}

/** It takes the request and the response of `node:http`. They are not named here, so that users need no types of Node. */
export type SyncHandler = (request: object, response: object) => void;
