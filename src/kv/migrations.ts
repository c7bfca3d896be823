import { failure } from '../errors/tuffet-error.js';
import { plainJson } from '../host/prototypes.js';
import type { Bytes } from '../value/bytes.js';
import { BOOKKEEPING_SPACE, spacePrefix } from './backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from './backend/reader.js';
import type { Store } from './store.js';
import type { Draft } from './view/draft.js';

/**
 * Rewrites a bounded part of the store, and gives the key to go on from, or undefined when it is done. It starts from
 * the empty key. Each call is one commit together with its progress, so a crash neither repeats nor skips a part.
 */
export type StoreMigration = (draft: Draft, from: Bytes) => Promise<Bytes | undefined>;

/** Step n takes the store from format n + 1 to n + 2. A released step never changes: add a new one. */
export const STORE_MIGRATIONS: readonly StoreMigration[] = [];

export interface StoreIdentity {
  /** The database that the store belongs to. */
  readonly id: string;
  readonly format: number;
  /** How far the step to the next format has come. */
  readonly migratedTo?: Bytes;
}

export const IDENTITY_KEY: Bytes = `${spacePrefix(BOOKKEEPING_SPACE)}i`;

export function readIdentity(reader: Pick<Reader, 'get'>): StoreIdentity | undefined {
  const entry = reader.get(IDENTITY_KEY);
  return entry && (JSON.parse(entry.toString('utf8', CHECKSUM_BYTES)) as StoreIdentity);
}

export function encodeIdentity(identity: StoreIdentity): Entry {
  return Buffer.from(' '.repeat(CHECKSUM_BYTES) + plainJson(identity));
}

export function refuseNewerStore(identity: StoreIdentity, steps = STORE_MIGRATIONS): void {
  // Part of a store whose migration was cut short is in the next format.
  const format = identity.format + Number(identity.migratedTo !== undefined);
  if (format <= steps.length + 1) return;
  const formats = `format ${format}, and this release reads up to ${steps.length + 1}`;
  throw failure('newerFormat', `The document store is in ${formats}. Upgrade Tuffet.`);
}

export async function migrateStore(store: Store, from: StoreIdentity, steps: readonly StoreMigration[]): Promise<void> {
  refuseNewerStore(from, steps);
  for (let identity = from; identity.format <= steps.length;) {
    const { id, format, migratedTo = '' } = identity;
    identity = await store.write(async (draft) => {
      const reached = await steps[format - 1](draft, migratedTo);
      const next = reached === undefined ? { id, format: format + 1 } : { id, format, migratedTo: reached };
      draft.set(IDENTITY_KEY, encodeIdentity(next));
      return next;
    });
  }
}
