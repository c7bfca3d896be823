import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { CATALOG_FILE, type Catalog } from '../catalog/catalog.js';
import type { TuffetError } from '../errors/tuffet-error.js';
import { monotonicNow } from '../host/clock.js';
import { plainJson } from '../host/prototypes.js';
import { damage } from '../kv/backend/damage.js';
import { BOOKKEEPING_SPACE, spacePrefix } from '../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from '../kv/backend/reader.js';
import { encodeIdentity, IDENTITY_KEY, readIdentity, type StoreIdentity } from '../kv/migrations.js';
import type { Store } from '../kv/store.js';
import type { Bytes } from '../value/bytes.js';
import { MANIFEST_FILE } from './directory.js';

// Each store knows the least that the other must have reached, so neither can fall back in time unnoticed.

const REVISION_KEY = `${spacePrefix(BOOKKEEPING_SPACE)}r`;
const COPY_KEY = `${spacePrefix(BOOKKEEPING_SPACE)}s`;
const CLOSED_KEY = `${spacePrefix(BOOKKEEPING_SPACE)}x`;
const COPY_AT = CHECKSUM_BYTES + 8;
/** A catalog larger than this is copied into the store only now and then. */
const SMALL_CATALOG_BYTES = 512 * 1024;
const LARGE_COPY_INTERVAL_MS = 10_000;

/** What the catalog knows of the store. */
export interface Seal {
  readonly id: string;
  /** This many commits were on disk when the database was last closed. */
  readonly commits: number;
  /** Set while a session that does not sync its commits is open. The first release allows a hole in the log only then. */
  readonly unsynced: boolean;
}

export function readSeal(catalog: Catalog): Seal | undefined {
  const text = catalog.setting('seal');
  return typeof text === 'string' ? (JSON.parse(text) as Seal) : undefined;
}

export function writeSeal(catalog: Catalog, { id, commits, unsynced }: Seal): void {
  const text = plainJson({ id, commits, unsynced });
  if (catalog.setting('seal') !== text) catalog.setSetting('seal', text);
}

/** The catalog's revision at the store's last commit. */
export function readRevision(reader: Pick<Reader, 'get'>): number {
  return numberAt(reader, REVISION_KEY);
}

function numberAt(reader: Pick<Reader, 'get'>, key: Bytes): number {
  return reader.get(key)?.readDoubleLE(CHECKSUM_BYTES) ?? 0;
}

/** The spare catalog that the store holds for `repair`. */
export function readCatalogCopy(reader: Pick<Reader, 'get'>): Buffer | undefined {
  const entry = reader.get(COPY_KEY);
  return entry && inflateRawSync(entry.subarray(COPY_AT));
}

export async function pairNew(id: string, format: number, store: Store, catalog: Catalog): Promise<void> {
  await store.write((draft) => draft.set(IDENTITY_KEY, encodeIdentity({ id, format })));
  store.sync();
  writeSeal(catalog, { id, commits: store.commits, unsynced: false });
}

/** Throws unless the three parts are of one database, and the store has all that it had at the last close. */
export function verifyPair(id: string, store: Store, catalog: Catalog): StoreIdentity {
  const seal = readSeal(catalog);
  const identity = readIdentity(store.latest);
  if (!identity) throw damage('store/ has lost its records, or is not the store of a Tuffet database');
  if (seal?.id !== id || identity.id !== id) {
    const stranger = identity.id === id ? CATALOG_FILE : seal?.id === id ? 'store/' : MANIFEST_FILE;
    throw damage(`${stranger} has the id of another database`);
  }
  if (store.commits < seal.commits) throw damage(describeLostCommits(store.commits, seal));
  return identity;
}

/**
 * Undefined if the catalog has reached the revision that the store knows. If a power cut can explain why it has not, the
 * store's spare copy, to take its place. That is so if it lacks only changes of a session that never closed.
 */
export function newerCatalog(store: Store, catalog: Catalog): Buffer | undefined {
  const reader = store.latest;
  const recorded = readRevision(reader);
  if (catalog.revision >= recorded) return undefined;
  const { commits: sealed } = readSeal(catalog)!;
  const isCopyCurrent = numberAt(reader, COPY_KEY) === recorded;
  const knowsLastClose = sealed >= numberAt(reader, CLOSED_KEY);
  if (isCopyCurrent && knowsLastClose && store.commits > sealed) return readCatalogCopy(reader);
  throw olderCatalog();
}

export function olderCatalog(): TuffetError {
  return damage(`${CATALOG_FILE} is older than store/`);
}

export function describeLostCommits(commits: number, seal: Seal): string {
  const cause = 'its log is cut short, or it is older than the catalog';
  return `store/ ends at commit ${commits} and had reached ${seal.commits}: ${cause}`;
}

/** Lets the first commit after a change of the catalog record it. Gives the last commit, which also records the close. */
export function followCatalog(store: Store, catalog: Catalog): () => Promise<void> {
  let recorded = readRevision(store.latest);
  let copied = recorded;
  let nextCopyAt = 0;
  const commitsAtOpening = store.commits;
  store.beforeEachCommit((group) => {
    const { revision } = catalog;
    if (revision !== recorded) group.set(REVISION_KEY, numberEntry(revision));
    if (revision === copied || monotonicNow() < nextCopyAt) return;
    const file = catalog.serialize();
    group.set(COPY_KEY, Buffer.concat([numberEntry(revision), deflateRawSync(file, { level: 1 })]));
    nextCopyAt = file.length > SMALL_CATALOG_BYTES ? monotonicNow() + LARGE_COPY_INTERVAL_MS : 0;
  });
  store.changes.subscribe((commit) => {
    recorded = commit.entryAt(REVISION_KEY)?.readDoubleLE(CHECKSUM_BYTES) ?? recorded;
    copied = commit.entryAt(COPY_KEY)?.readDoubleLE(CHECKSUM_BYTES) ?? copied;
  });
  return () =>
    store.write(
      (draft) => {
        nextCopyAt = 0;
        const hasWritten = catalog.revision !== copied || store.commits > commitsAtOpening;
        if (hasWritten) draft.set(CLOSED_KEY, numberEntry(store.commits + 1));
      },
      { alone: true },
    );
}

function numberEntry(value: number): Entry {
  const entry = Buffer.alloc(COPY_AT);
  entry.writeDoubleLE(value, CHECKSUM_BYTES);
  return entry;
}
