import { parseQueryContext, type ScopePath } from '../catalog/names.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import type { DocumentStore } from '../kv/document-store.js';
import type { Parameters } from '../query/bind/binder.js';
import { toParameters, type Request } from '../query/execute/request.js';
import { takeIn } from '../value/boundary.js';
import { isFragment } from '../value/fragment.js';
import { MIB } from '../value/limits.js';
import type { Value } from '../value/value.js';
import {
  ABOVE_ZERO,
  ANYTHING,
  AT_LEAST_ZERO,
  BOOLEAN,
  checkOptions,
  oneOf,
  PLAIN_OBJECT,
  STRING,
  type Rule,
} from './options.js';
import type { QueryOptions, SqlStatement } from './types.js';

/** Options of the Couchbase SDK that one process with always-consistent indexes has no use for. */
const CLUSTER_OPTIONS = [
  'adhoc',
  'clientContextId',
  'consistentWith',
  'maxParallelism',
  'metrics',
  'scanConsistency',
  'scanWait',
];

/** The strings are the Couchbase SDK's. */
const PROFILE_MODES = new Set<unknown>([true, false, 'off', 'phases', 'timings']);

export const QUERY_RULES: Record<keyof QueryOptions, Rule> = {
  ...Object.fromEntries(CLUSTER_OPTIONS.map((name) => [name, ANYTHING])),
  parameters: ['a plain object or an array', (value) => Array.isArray(value) || PLAIN_OBJECT[1](value)],
  queryContext: STRING,
  timeout: AT_LEAST_ZERO,
  memoryQuotaMb: ABOVE_ZERO,
  signal: ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.addEventListener === 'function'],
  readOnly: BOOLEAN,
  dialect: oneOf('query', 'analytics'),
  txid: STRING,
  txTimeout: AT_LEAST_ZERO,
  user: STRING,
  preserveExpiry: BOOLEAN,
  signature: BOOLEAN,
  profile: ['true, false, "off", "phases" or "timings"', (value) => PROFILE_MODES.has(value)],
};

export interface RequestDefaults {
  readonly access: DocumentStore;
  readonly queryContext: ScopePath | undefined;
  readonly quotaBytes: number;
}

/** Checks a call's arguments and copies its parameters, so that the caller may change them at once. */
export function toRequest(
  statement: string | SqlStatement,
  given: QueryOptions | undefined,
  defaults: RequestDefaults,
): Request {
  const options = checkOptions(given, QUERY_RULES);
  const tagged = isFragment(statement) ? statement : undefined;
  const text = tagged?.text ?? statement;
  if (typeof text !== 'string') throw invalidArgument('The statement must be a string, or come from the sql tag.');
  if (tagged?.parameters.length && Array.isArray(options.parameters)) {
    throw invalidArgument('An sql template fills the positional parameters itself. Pass further ones by name.');
  }
  const copy = (value: unknown, name: string): Value =>
    takeIn(value, { name: `parameter ${name}`, maxBytes: defaults.quotaBytes, nestedBytes: true });
  const own = toParameters(options.parameters ?? [], copy);
  const parameters: Parameters = tagged ? new Map([...own, ...toParameters(tagged.parameters, copy)]) : own;
  return {
    text,
    parameters,
    queryContext: options.queryContext === undefined ? defaults.queryContext : parseQueryContext(options.queryContext),
    dialect: options.dialect ?? 'query',
    readOnly: options.readOnly ?? false,
    preserveExpiry: options.preserveExpiry ?? false,
    profile: Boolean(options.profile) && options.profile !== 'off',
    signature: options.signature,
    timeout: options.timeout ?? 0,
    quotaBytes: options.memoryQuotaMb && Math.min(options.memoryQuotaMb * MIB, defaults.quotaBytes),
    signal: options.signal,
    user: options.user,
    txid: options.txid,
    txTimeout: options.txTimeout,
    access: defaults.access,
  };
}
