import { Keyspaces, type Keyspace } from '../catalog/keyspaces.js';
import { pathText } from '../catalog/names.js';
import { historySpaces } from '../catalog/synced-collections.js';
import type { Storage } from '../directory/storage.js';
import { isFailure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { isErrorNamed } from '../host/identity.js';
import { IndexDefinitions } from '../index/core/definitions.js';
import { isCountsEntry, readCounts } from '../kv/backend/bookkeeping.js';
import { countsKey, FIRST_FREE_SPACE, SPACE_BYTES, spaceOf, spacePrefix, type Space } from '../kv/backend/keys.js';
import type { Entry } from '../kv/backend/reader.js';
import { StoredDocument } from '../kv/documents/record.js';
import { readImage, type ImageBookkeeping } from '../kv/leveldb/salvage/read-image.js';
import type { StoreImage } from '../kv/leveldb/salvage/store-image.js';
import { PORTABLE_SECTIONS, sectionOf } from '../kv/revisions/history-space.js';
import type { Bytes } from '../value/bytes.js';
import { MIB } from '../value/limits.js';

const COMMIT_BYTES = MIB;

export interface SalvagedKeyspace {
  readonly name: string;
  readonly recovered: number;
  readonly lost: number | null;
  readonly uncertain: string[];
}

interface Destination {
  readonly keyspace: Keyspace;
  recovered: number;
  readonly uncertain: string[];
}

/**
 * Copies the documents of an image, and their revisions, into an empty store whose catalog is the salvaged one. Indexes are
 * left out. So are change logs and checkpoints: the next sync compares everything, and fetches again what was lost.
 */
export class DocumentSalvage {
  private readonly keyspaces: Keyspaces;
  /** By the space in the image. Null for what is no collection. */
  private readonly destinations = new Map<Space, Destination | null>();
  private readonly histories: ReadonlySet<Space>;
  /** Below this, the catalog knows of every collection. */
  private readonly firstUnknown: Space;

  constructor(
    private readonly image: StoreImage,
    private readonly bookkeeping: ImageBookkeeping,
    private readonly target: Storage,
    isCatalogCurrent: boolean,
  ) {
    const { catalog } = target;
    this.keyspaces = new Keyspaces(catalog, true);
    this.firstUnknown = isCatalogCurrent ? (catalog.setting('next_space') as Space) : FIRST_FREE_SPACE;
    for (const keyspace of this.keyspaces.all()) this.destinations.set(keyspace.space, destinationIn(keyspace));
    for (const { space } of new IndexDefinitions(catalog).all()) this.destinations.set(space, null);
    this.histories = new Set(historySpaces(catalog).values());
    for (const space of [...this.histories, ...catalog.droppedSpaces()]) this.destinations.set(space, null);
  }

  async run(): Promise<SalvagedKeyspace[]> {
    let documents: StoredDocument[] = [];
    let history: [Bytes, Entry][] = [];
    let bytes = 0;
    for await (const batch of readImage(this.image)) {
      for (const { key, entry, isUncertain } of batch) {
        const destination = this.destinationOf(key, entry);
        if (destination) {
          const document = new StoredDocument(spacePrefix(destination.keyspace.space) + key.slice(SPACE_BYTES), entry);
          destination.recovered++;
          if (isUncertain) destination.uncertain.push(document.id);
          documents.push(document);
        } else if (this.histories.has(spaceOf(key)) && PORTABLE_SECTIONS.includes(sectionOf(key)))
          history.push([key, entry]);
        else continue;
        if ((bytes += key.length + entry.length) < COMMIT_BYTES) continue;
        await this.write(documents, history);
        documents = [];
        history = [];
        bytes = 0;
      }
    }
    await this.write(documents, history);
    return [...this.destinations].flatMap(([space, destination]) =>
      destination ? [this.sumUp(space, destination)] : [],
    );
  }

  private write(documents: readonly StoredDocument[], history: readonly [Bytes, Entry][]): Promise<void> {
    return this.target.store.mutate((mutator) => {
      for (const [key, entry] of history) mutator.draft.replace(key, undefined, entry);
      for (const document of documents)
        mutator.change({ key: document.key, record: undefined, live: undefined }, document);
    });
  }

  private destinationOf(key: Bytes, entry: Entry): Destination | null {
    const space = spaceOf(key);
    let destination = this.destinations.get(space);
    if (destination === undefined) {
      const counts = this.bookkeeping.get(countsKey(space));
      const isCollection = space >= this.firstUnknown && (counts ? isCountsEntry(counts) : isRecord(key, entry));
      this.destinations.set(space, (destination = isCollection ? destinationIn(this.createUnnamed(space)) : null));
    }
    return destination;
  }

  private createUnnamed(space: Space): Keyspace {
    const path = { bucket: 'salvage', scope: 'unnamed', collection: `space${space}` };
    while (this.keyspaces.find(path)) path.collection += '_';
    this.image.problems.add(
      `the documents in ${pathText(path)} are of a collection whose name is lost, and which may have been dropped`,
    );
    return this.keyspaces.createCollection(path);
  }

  private sumUp(space: Space, { keyspace, recovered, uncertain }: Destination): SalvagedKeyspace {
    const name = pathText(keyspace);
    const isCounted = this.bookkeeping.isCertain(countsKey(space));
    const shortfall = readCounts(this.bookkeeping, space).documents - recovered;
    if (isCounted && shortfall < 0) {
      const excess = `${-shortfall} more than it should, so deleted documents may have come back`;
      this.image.problems.add(`the collection ${quote(name)} has ${excess}`);
    }
    if (isCounted && shortfall > 0)
      this.image.problems.add(`the collection ${quote(name)} has lost ${shortfall} of its documents`);
    return { name, recovered, lost: isCounted && shortfall >= 0 ? shortfall : null, uncertain };
  }
}

function destinationIn(keyspace: Keyspace): Destination {
  return { keyspace, recovered: 0, uncertain: [] };
}

function isRecord(key: Bytes, entry: Entry): boolean {
  try {
    const document = new StoredDocument(key, entry);
    return document.cas > 0 && document.value !== undefined;
  } catch (error) {
    if (isErrorNamed(error, 'RangeError', 'SyntaxError') || isFailure(error, 'newerFormat')) return false;
    throw error;
  }
}
