import { boundedExpiry, type Keyspace } from '../catalog/keyspaces.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import { checkDocumentId } from '../kv/backend/keys.js';
import { resolveExpiry } from '../kv/documents/expiry.js';
import type { Content, DocumentState, StoredDocument } from '../kv/documents/record.js';
import { takeIn, type IntakeRules } from '../value/boundary.js';
import { MAX_DOCUMENT_BYTES } from '../value/limits.js';
import { parsePath, type Path } from '../value/subdocument/path.js';
import type { ValueObject } from '../value/value.js';
import { isCount } from './binary-operations.js';
import { ANYTHING, BOOLEAN, checkOptions, oneOf, PLAIN_OBJECT, type Rule } from './options.js';
import type { Expiry, GetOptions, UpsertOptions } from './types.js';

const DOCUMENT: IntakeRules = { name: 'document', maxBytes: MAX_DOCUMENT_BYTES };
const XATTRS: IntakeRules = { name: 'xattrs', maxBytes: MAX_DOCUMENT_BYTES };

/** Options of the Couchbase SDK that have no meaning without a network. */
const CLUSTER_RULES = { timeout: ANYTHING, durabilityLevel: ANYTHING };
export const REMOVE_RULES = {
  ...CLUSTER_RULES,
  cas: [
    'the cas of an earlier result',
    (value) => (typeof value === 'number' && !Number.isNaN(value)) || typeof value === 'bigint',
  ] as Rule,
};
export const INSERT_RULES = {
  ...CLUSTER_RULES,
  expiry: ANYTHING,
  flags: ['a whole number from 0 to 4294967295', (value) => typeof value === 'number' && value >>> 0 === value] as Rule,
  xattrs: PLAIN_OBJECT,
};
export const UPSERT_RULES = { ...INSERT_RULES, preserveExpiry: BOOLEAN };
export const REPLACE_RULES = { ...UPSERT_RULES, ...REMOVE_RULES };
export const MUTATE_IN_RULES = {
  ...REMOVE_RULES,
  expiry: ANYTHING,
  preserveExpiry: BOOLEAN,
  storeSemantics: oneOf('replace', 'upsert', 'insert'),
};
export const COUNTER_RULES = {
  ...CLUSTER_RULES,
  expiry: ANYTHING,
  initial: ['a 64-bit integer that is 0 or more', isCount] as Rule,
};
const GET_RULES = {
  ...CLUSTER_RULES,
  // The rest of what the SDK's `get` takes.
  withExpiry: ANYTHING,
  transcoder: ANYTHING,
  parentSpan: ANYTHING,
  project: ['an array of paths', (value) => value === null || Array.isArray(value)] as Rule,
};

/** Undefined for the whole document. What is no object is no options, as when `get` is handed to `map`. */
export function takeProjection(options: GetOptions | undefined): Path[] | undefined {
  if (options === undefined || !PLAIN_OBJECT[1](options)) return undefined;
  const { project } = checkOptions(options, GET_RULES);
  return project?.length ? Array.from(project, parsePath) : undefined;
}

/** Epoch milliseconds, or 0 for never. */
export function takeExpiry(expiry: Expiry | undefined): number {
  return expiry === undefined ? 0 : resolveExpiry(expiry, Date.now(), 'keyValue');
}

/** A caller's document, checked and copied at the moment of the call. */
export interface DocumentInput extends DocumentState {
  readonly id: string;
  readonly preserveExpiry?: boolean;
}

export function takeDocument(id: unknown, content: unknown, options: UpsertOptions): DocumentInput {
  checkDocumentId(id);
  const value = takeIn(content, DOCUMENT);
  if (value === undefined) throw invalidArgument('A document cannot be undefined. Store null, or remove the key.');
  return {
    id,
    value: value as Content,
    expiresAt: takeExpiry(options.expiry),
    flags: options.flags,
    xattrs: options.xattrs && (takeIn(options.xattrs, XATTRS) as ValueObject),
    preserveExpiry: options.preserveExpiry,
  };
}

/** What to store when `input` takes the place of `current`. */
export function stateAfter(
  input: DocumentInput,
  current: StoredDocument | undefined,
  keyspace: Keyspace,
  now: number,
): DocumentState {
  const expiresAt = input.preserveExpiry && current ? current.expiresAt : (input.expiresAt ?? 0);
  return {
    value: input.value,
    flags: input.flags,
    xattrs: input.xattrs ?? current?.xattrs,
    expiresAt: boundedExpiry(keyspace, expiresAt, now),
  };
}
