import type { ScopePath } from '../../catalog/names.js';
import type { DocumentStore } from '../../kv/document-store.js';
import type { Value } from '../../value/value.js';
import type { Parameters } from '../bind/binder.js';
import type { Dialect } from '../library/definition/definition.js';
import type { Viewer } from '../library/definition/system-keyspace.js';

/** A statement to run, with its options checked and its parameters copied. */
export interface Request extends Viewer {
  readonly text: string;
  readonly parameters: Parameters;
  readonly queryContext: ScopePath | undefined;
  readonly dialect: Dialect;
  readonly readOnly: boolean;
  readonly preserveExpiry: boolean;
  /** Measure each operator. */
  readonly profile?: boolean;
  /** Report the shape of the rows. */
  readonly signature?: boolean;
  /** Milliseconds, or 0 for none. */
  readonly timeout: number;
  /** Lowers the database's memory quota for this statement. */
  readonly quotaBytes?: number;
  readonly signal: AbortSignal | undefined;
  readonly txid: string | undefined;
  /** For BEGIN: the milliseconds that its transaction may last, or 0 for no limit. */
  readonly txTimeout?: number;
  /** Where the statement reads and writes documents. */
  readonly access: DocumentStore;
}

/** For reading that the database does by itself, with no caller and no limit. */
export function internalRequest(access: DocumentStore): Request {
  return {
    text: '',
    parameters: new Map(),
    queryContext: undefined,
    dialect: 'query',
    readOnly: true,
    preserveExpiry: false,
    timeout: 0,
    signal: undefined,
    user: undefined,
    txid: undefined,
    access,
  };
}

/** Reads an array as positional parameters, and an object as named ones. */
export function toParameters(
  given: object,
  convert: (value: unknown, name: string) => Value = (value) => value as Value,
): Parameters {
  const parameters = new Map<string | number, Value>();
  if (Array.isArray(given)) {
    for (let at = 0; at < given.length; at++) parameters.set(at + 1, convert(given[at], `$${at + 1}`));
    return parameters;
  }
  for (const label of Object.keys(given)) {
    const name = label[0] === '$' || label[0] === '@' ? label.slice(1) : label;
    parameters.set(
      /^\d+$/.test(name) ? Number(name) : name,
      convert((given as Record<string, unknown>)[label], `$${name}`),
    );
  }
  return parameters;
}
