import { SPACE_BYTES } from '../../kv/backend/keys.js';
import type { Entry } from '../../kv/backend/reader.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Draft } from '../../kv/view/draft.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from '../core/definitions.js';
import { IndexWriter } from '../core/index-writer.js';
import { damaged, isSameValue } from '../core/indexer.js';
import { emptyLengths, lengthPlace, readState, type Generation, type VectorState } from './layout.js';
import type { Item, VectorIndex } from './vector-index.js';

type Entries = ReadonlyMap<Bytes, Entry>;

export const NO_VECTORS: Entries = new Map();

/** Writes entries into lists during one write job, and keeps the lengths of the lists. */
export class ListWriter {
  private readonly lengths = new Map<Bytes, Entry>();

  constructor(private readonly draft: Draft) {}

  /** Replaces the entries of one document. */
  replace(old: Entries, fresh: Entries): void {
    for (const [key, entry] of fresh) {
      const current = old.get(key);
      if (current && isSameValue(current, entry)) continue;
      this.draft.replace(key, current, entry);
      if (!current) this.lengthen(key, 1);
    }
    for (const [key, entry] of old) {
      if (fresh.has(key)) continue;
      this.draft.replace(key, entry, undefined);
      this.lengthen(key, -1);
    }
  }

  finish(): void {
    for (const [key, entry] of this.lengths) this.draft.set(key, entry);
  }

  private lengthen(list: Bytes, by: 1 | -1): void {
    const { key, offset } = lengthPlace(list);
    let page = this.lengths.get(key);
    if (!page) this.lengths.set(key, (page = Buffer.from(this.draft.get(key) ?? emptyLengths())));
    page.writeUInt32LE(Math.max(page.readUInt32LE(offset) + by, 0), offset);
  }
}

/** Keeps the active generation of a vector index current, and the next one as far as it has been filled. */
export class VectorWriter extends IndexWriter {
  private readonly state: VectorState | undefined;
  private readonly lists: ListWriter;

  constructor(
    index: IndexRecord,
    private readonly vector: VectorIndex,
    draft: Draft,
  ) {
    super(index, draft);
    this.state = readState(draft, index.space);
    this.lists = new ListWriter(draft);
  }

  change(before: StoredDocument | undefined, after: StoredDocument | undefined): void {
    const { vector, index, draft, ledger, state } = this;
    if (!state) throw damaged(index, 'its state is missing');
    const [old, fresh] = [before, after].map((document) => (document ? vector.itemsOf(index, document) : []));
    const changeIn = (generation: Generation): void =>
      this.lists.replace(
        before ? vector.entriesOf(draft, index, generation, before, old) : NO_VECTORS,
        after ? vector.entriesOf(draft, index, generation, after, fresh) : NO_VECTORS,
      );
    changeIn(state.active);
    if (!haveSamePoints(old, fresh)) ledger.changes += old.length + fresh.length;
    ledger.entries += fresh.length - old.length;
    if (state.next && (after ?? before)!.key.slice(SPACE_BYTES) < state.next.builtTo) changeIn(state.next);
  }

  protected flush(): void {
    this.lists.finish();
  }
}

function haveSamePoints(a: readonly Item[], b: readonly Item[]): boolean {
  return a.length === b.length && a.every(({ point }, item) => point.every((value, at) => value === b[item].point[at]));
}
