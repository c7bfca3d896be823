import type { Connection } from './connection.js';
import { LocalConnection } from './local-connection.js';

export interface ConnectOptions {
  /** MiB. */
  readonly memoryQuota?: number;
}

/** Runs `work` on the database that a command's argument names. */
export async function withConnection<T>(
  target: string,
  { memoryQuota }: ConnectOptions,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection: Connection = await LocalConnection.open(target, { memoryQuotaMb: memoryQuota });
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
