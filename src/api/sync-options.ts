import { resolvePath, splitPath, type KeyspacePath } from '../catalog/names.js';
import type { OpenDatabase } from '../database/open-database.js';
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import type { Content } from '../kv/documents/record.js';
import type { Request } from '../query/execute/request.js';
import type { SyncRequest } from '../sync/sync-layer.js';
import { takeIn } from '../value/boundary.js';
import { isFragment } from '../value/fragment.js';
import { MIB } from '../value/limits.js';
import type { ValueObject } from '../value/value.js';
import { takeDocument } from './document-input.js';
import { BOOLEAN, checkName, checkOptions, oneOf, PLAIN_OBJECT, STRING, type Rule } from './options.js';
import { toRequest } from './request.js';
import type { SqlStatement, SyncHeaders, SyncOptions } from './types.js';

const DEFAULT_TIMEOUT_MS = 30_000;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

export const CONDITION: Rule = [
  'a SQL++ condition, as text or from the sql tag',
  (value) => typeof value === 'string' || isFragment(value),
];

const RULES: Record<keyof SyncOptions, Rule> = {
  direction: oneOf('both', 'push', 'pull'),
  live: BOOLEAN,
  auth: ['an object with a username and a password', isCredentials],
  headers: [
    'an object of valid HTTP headers, or a function that gives one',
    (value) => typeof value === 'function' || areHeaders(value),
  ],
  push: CONDITION,
  pull: PLAIN_OBJECT,
  onConflict: [
    "'keep', 'merge' or a function",
    (value) => value === 'keep' || value === 'merge' || typeof value === 'function',
  ],
  timeout: ['a number of milliseconds above 0', (value) => Number.isFinite(value) && (value as number) > 0],
  ca: STRING,
};

export function keyspacePath(name: string): KeyspacePath {
  return resolvePath(splitPath(checkName(name, 'keyspace')).parts);
}

export function conditionRequest({ storage, settings }: OpenDatabase, condition: string | SqlStatement): Request {
  const defaults = { access: storage.store, queryContext: undefined, quotaBytes: settings.quotaBytes };
  return toRequest(condition, { readOnly: true }, defaults);
}

export function toContent(key: string, content: unknown): Content {
  return takeDocument(key, content, {}).value;
}

/** Checks and copies the arguments of `db.sync`. No message quotes the address or a header, which may hold secrets. */
export function toSyncRequest(
  database: OpenDatabase,
  keyspace: string,
  address: string | URL,
  given?: SyncOptions,
): SyncRequest {
  const options = checkOptions(given, RULES);
  const {
    direction = 'both',
    live = true,
    push,
    pull,
    onConflict = 'keep',
    timeout = DEFAULT_TIMEOUT_MS,
    ca,
  } = options;
  const { url, credentials } = parseAddress(address);
  const auth = options.auth ?? credentials;
  const basic = auth && `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`;
  const source = typeof options.headers === 'function' ? options.headers : { ...options.headers };
  const headers = async (): Promise<SyncHeaders> => ({
    ...(basic && { authorization: basic }),
    ...(await headersFrom(source)),
  });
  return {
    path: keyspacePath(keyspace),
    peer: { url, headers, timeoutMs: timeout, ca },
    user: auth?.username,
    direction,
    live,
    push: push === undefined ? undefined : conditionRequest(database, push),
    selector: pull && (takeIn(pull, { name: 'selector', maxBytes: MIB }) as ValueObject),
    onConflict:
      typeof onConflict === 'string'
        ? onConflict
        : async (conflict) => {
            const { key } = conflict;
            const content: unknown = await onConflict(conflict);
            return content === undefined ? undefined : toContent(key, content);
          },
  };
}

export function parseAddress(address: string | URL): { url: URL; credentials: SyncOptions['auth'] } {
  const wrong = invalidArgument('The address must be the http or https URL of a database, with no query or fragment.');
  const url = URL.canParse(String(address)) ? new URL(String(address)) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash || /^\/*$/.test(url.pathname)) throw wrong;
  let credentials: SyncOptions['auth'];
  try {
    if (url.username || url.password) {
      credentials = { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
    }
  } catch {
    throw wrong;
  }
  return { url: new URL(url.origin + url.pathname.replace(/\/*$/, '/')), credentials };
}

async function headersFrom(source: NonNullable<SyncOptions['headers']>): Promise<SyncHeaders> {
  let headers: unknown;
  try {
    headers = typeof source === 'function' ? await source() : source;
  } catch (cause) {
    // As a rule it fetches a token, and fails because the network is down.
    throw failure('peerUnreachable', 'The headers function failed. See the cause.', { cause });
  }
  if (!areHeaders(headers))
    throw failure('credentialsRefused', 'The headers function must give an object of valid HTTP headers.');
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

function areHeaders(value: unknown): value is SyncHeaders {
  const isValid = ([name, text]: [string, unknown]): boolean =>
    HEADER_NAME.test(name) && typeof text === 'string' && HEADER_VALUE.test(text);
  return PLAIN_OBJECT[1](value) && Object.entries(value as object).every(isValid);
}

function isCredentials(value: unknown): boolean {
  const { username, password, ...rest } = PLAIN_OBJECT[1](value)
    ? (value as Record<string, unknown>)
    : { username: 0, password: 0 };
  return typeof username === 'string' && typeof password === 'string' && Object.keys(rest).length === 0;
}
