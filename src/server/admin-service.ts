import type { Database } from '../api/types/database.js';
import type { QueryOptions } from '../api/types/query.js';
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import type { Exchange } from './exchange.js';
import { decodeUrlText } from './fields.js';

/** `/admin/LIST`, `/admin/LIST/KEY`, and `/admin/indexes/LIST` for the keys alone. */
export const ADMIN_PATH = /^\/admin\/(indexes\/)?(active_requests|completed_requests|prepareds)(?:\/([^/]+))?\/?$/;

/** Couchbase's Admin REST API. Each request runs as a statement on a system keyspace, so the same roles apply. */
export async function answerAdmin(
  exchange: Exchange,
  db: Database,
  options: Pick<QueryOptions, 'user' | 'readOnly'>,
): Promise<void> {
  const [, keysOnly, keyspace, segment] = ADMIN_PATH.exec(exchange.path)!;
  const key = segment === undefined ? undefined : decodeUrlText(segment);
  const { method } = exchange.allow('GET', ...(key === undefined || keysOnly ? [] : ['DELETE'])).request;
  const source = `system:${keyspace} AS entry`;
  const result = keysOnly ? 'META(entry).id' : 'entry';
  // The statement that lists the active requests is one of them, and is left out by its text.
  const own = `SELECT RAW ${result} FROM ${source} WHERE IFMISSING(entry.statement, "") != $own`;
  const statement =
    key === undefined
      ? own
      : method === 'GET'
        ? `SELECT RAW ${result} FROM ${source} WHERE $key IN [META(entry).id, entry.name]`
        : `DELETE FROM ${source} WHERE $key IN [META(entry).id, entry.name] RETURNING RAW TRUE`;
  const { rows } = await db.query<Value>(statement, { ...options, parameters: { key, own }, signal: exchange.signal });
  if (key !== undefined && rows.length === 0)
    throw failure('unknownAddress', `There is no ${quote(key)} in ${keyspace}.`);
  exchange.send('application/json', stringifyJson(key === undefined ? rows : rows[0]));
}
