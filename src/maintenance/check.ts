import { join } from 'node:path';
import { Catalog, CATALOG_FILE } from '../catalog/catalog.js';
import { readCatalogFile } from '../catalog/catalog-file.js';
import type { Keyspace, Keyspaces } from '../catalog/keyspaces.js';
import { pathText } from '../catalog/names.js';
import { MANIFEST_FILE, readManifest, requireStores } from '../directory/directory.js';
import type { Storage } from '../directory/storage.js';
import { messageOf } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { IndexAudit } from '../index/core/audit.js';
import { isMaintained, type IndexRecord } from '../index/core/definitions.js';
import type { Indexer, IndexerSource } from '../index/core/indexer.js';
import type { Indexes } from '../index/indexes.js';
import { readCounts } from '../kv/backend/bookkeeping.js';
import { EntryDigest } from '../kv/backend/checksum.js';
import { damage, problemOf } from '../kv/backend/damage.js';
import { documentIdOf, EXPIRY_SPACE, spaceOf, type Space } from '../kv/backend/keys.js';
import { EMPTY_ENTRY, type Entry, type Reader } from '../kv/backend/reader.js';
import { expiryKey, parseExpiryKey } from '../kv/documents/expiry.js';
import { StoredDocument } from '../kv/documents/record.js';
import { readImage } from '../kv/leveldb/salvage/read-image.js';
import type { Bytes } from '../value/bytes.js';
import { withLiveImage } from './live-image.js';

export interface CheckServices {
  readonly storage: Storage;
  readonly keyspaces: Keyspaces;
  readonly indexes: Indexes;
  readonly indexerOf: IndexerSource;
}

/** What is known outside the store at the moment of its image. */
interface Moment {
  readonly fileProblems: readonly string[];
  readonly collections: readonly Keyspace[];
  readonly indexes: readonly { readonly index: IndexRecord; readonly indexer: Indexer }[];
  readonly nextSpace: Space;
}

/** Reads the files themselves, so no cache can hide damage. Gives what is wrong, as clauses. */
export function check({
  storage,
  keyspaces,
  indexes: { definitions, kindOf },
  indexerOf,
}: CheckServices): Promise<string[]> {
  const capture = (): Moment => ({
    fileProblems: checkOtherFiles(storage),
    collections: keyspaces.all(),
    indexes: definitions
      .all()
      .filter(isMaintained)
      .map((index) => ({ index, indexer: indexerOf(index) })),
    nextSpace: storage.catalog.setting('next_space') as Space,
  });
  return withLiveImage(storage, capture, async ({ image, bookkeeping, captured }) => {
    const collections = new Map(captured.collections.map((one) => [one.space, new CollectionAudit(one, bookkeeping)]));
    const indexes = new Map<Space, IndexAudit>();
    for (const { index, indexer } of captured.indexes) {
      indexes.set(index.space, kindOf(index).createAudit(index, indexer, bookkeeping));
      collections.get(index.collection)!.indexes.push(indexes.get(index.space)!);
    }
    for await (const batch of readImage(image)) {
      for (const { key, entry } of batch) {
        const space = spaceOf(key);
        // Any other space below the next has been dropped, and waits for the sweeper.
        if (space >= captured.nextSpace) image.problems.add(`store/ has records in space ${space}, which has no owner`);
        if (space === EXPIRY_SPACE) collections.get(spaceOf(parseExpiryKey(key).documentKey))?.addExpiry(key);
        collections.get(space)?.addRecord(key, entry);
        indexes.get(space)?.addEntry(key, entry);
      }
    }
    const findings = [...collections.values()].flatMap((collection) => [...collection.problems()]);
    return [...new Set([...captured.fileProblems, ...image.problems, ...findings])];
  });
}

function checkOtherFiles({ directory }: Storage): string[] {
  const checkManifest = (): void => {
    if (readManifest(directory.path).id !== directory.id) throw damage(`${MANIFEST_FILE} has another id`);
    requireStores(directory.path);
  };
  const checkCatalog = (): void => Catalog.load(readCatalogFile(join(directory.path, CATALOG_FILE))).close();
  return [checkManifest, checkCatalog].flatMap((step) => {
    try {
      step();
      return [];
    } catch (error) {
      return [problemOf(error)];
    }
  });
}

class CollectionAudit {
  readonly indexes: IndexAudit[] = [];
  private documents = 0;
  private readonly expiring = new EntryDigest();
  private readonly scheduled = new EntryDigest();
  private unreadable: string | undefined;

  constructor(
    private readonly keyspace: Keyspace,
    private readonly bookkeeping: Reader,
  ) {}

  addRecord(key: Bytes, entry: Entry): void {
    this.documents++;
    try {
      const document = new StoredDocument(key, entry);
      void [document.value, document.xattrs];
      if (document.expiresAt !== 0) this.expiring.add(expiryKey(document.expiresAt, key), EMPTY_ENTRY);
      for (const index of this.indexes) index.addDocument(document);
    } catch (error) {
      this.unreadable ??= `${quote(documentIdOf(key))} (${messageOf(error)})`;
    }
  }

  addExpiry(key: Bytes): void {
    this.scheduled.add(key, EMPTY_ENTRY);
  }

  *problems(): Generator<string> {
    const name = quote(pathText(this.keyspace));
    const { documents, expiring } = readCounts(this.bookkeeping, this.keyspace.space);
    if (documents !== this.documents) {
      yield `the collection ${name} should hold ${documents} documents, and ${this.documents} were found`;
    }
    if (this.unreadable) yield `the collection ${name} has documents that cannot be read, such as ${this.unreadable}`;
    if (expiring !== this.expiring.count || !this.expiring.equals(this.scheduled)) {
      yield `the list of expiries does not match the documents of the collection ${name}`;
    }
    for (const audit of this.indexes) {
      const problem = audit.problem();
      if (problem) yield `the index ${quote(audit.index.name)} on ${name} ${problem}`;
    }
  }
}
