import { databaseBehind } from '../api/internals.js';
import { ABOVE_ZERO, AT_LEAST_ZERO, BOOLEAN, checkOptions, STRING, type Rule } from '../api/options.js';
import type { Database } from '../api/types.js';
import { answerClient } from '../remote/owner/clients.js';
import { PageWarden } from '../remote/owner/page-warden.js';
import { portChannel } from '../remote/protocol/port-channel.js';
import type { ExposeOptions, Exposure, Port } from '../remote/types.js';
import { MIB } from '../value/limits.js';

const RULES: Record<keyof ExposeOptions, Rule> = {
  user: STRING,
  readOnly: BOOLEAN,
  maxRequestMb: ABOVE_ZERO,
  maxConcurrent: ['a whole number that is 1 or more', (value) => Number.isInteger(value) && (value as number) >= 1],
  timeout: AT_LEAST_ZERO,
};

/**
 * Lets the page or thread at the other end of the port use the database, through `connect` from `tuffet/client`.
 *
 * @example
 * const { port1, port2 } = new MessageChannel();
 * expose(db, port1, { user: 'window' });
 */
export function expose(db: Database, port: Port, options?: ExposeOptions): Exposure {
  const {
    user,
    readOnly = false,
    maxRequestMb = 32,
    maxConcurrent = 1024,
    timeout = 60_000,
  } = checkOptions(options, RULES);
  const database = databaseBehind(db);
  database.lifetime.checkOpen();
  const terms = { readOnly, warden: new PageWarden(database, user, timeout) };
  const limits = { maxRequestBytes: maxRequestMb * MIB, maxConcurrent };
  const responder = answerClient(db, database, portChannel(port), terms, limits);
  return { close: () => responder.close() };
}
