import { isAddress } from '../directory/storage.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import type { Connection } from './connection.js';
import { LocalConnection } from './local-connection.js';

export interface ConnectOptions {
  /** MiB. */
  readonly memoryQuota?: number;
}

/** Runs `work` on the database that a command's argument names. */
export async function withConnection<T>(
  target: string,
  options: ConnectOptions,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = await connect(target, options);
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}

async function connect(target: string, { memoryQuota }: ConnectOptions): Promise<Connection> {
  if (!isAddress(target)) return LocalConnection.open(target, { memoryQuotaMb: memoryQuota });
  if (memoryQuota !== undefined) throw invalidArgument('A server sets its own memory quota. Leave out --memory-quota.');
  return (await import('./remote-connection.js')).RemoteConnection.open(target);
}
