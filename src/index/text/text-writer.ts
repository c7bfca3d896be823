import { plainJson } from '../../host/prototypes.js';
import { Pacer } from '../../host/pacer.js';
import { SPACE_BYTES } from '../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry } from '../../kv/backend/reader.js';
import { StoredDocument } from '../../kv/documents/record.js';
import type { Draft } from '../../kv/view/draft.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from '../core/definitions.js';
import { IndexWriter } from '../core/index-writer.js';
import { damaged } from '../core/indexer.js';
import { fieldsOf, type FieldValue } from './analysis/analyzer.js';
import { keyTerm } from './analysis/terms.js';
import {
  deletionsKey,
  encodeState,
  jsonEntry,
  partKey,
  readState,
  readTotals,
  stateKey,
  totalsKey,
  type SegmentInfo,
} from './segments/layout.js';
import { dueForMerge, merge } from './segments/merge.js';
import type { PartCache } from './segments/part-cache.js';
import { SegmentBuilder, Totals, type Mapping } from './segments/segment-builder.js';
import { SegmentWriter } from './segments/segment-writer.js';
import { Segment } from './segments/segment.js';

/** What the writers of one database share. */
export interface WriterServices {
  readonly cache: PartCache;
  /** Says that the segment ids up to this one are taken. */
  reserveIds(last: number): void;
  newSegmentId(): number;
}

/** Writes one new segment for the documents of a job, or a few for a large job, and the merges that fall due. */
export class TextWriter extends IndexWriter {
  /** By key: the record that the index holds, and the one that it is to hold. */
  private readonly changes = new Map<Bytes, { readonly before?: Entry; after?: Entry }>();
  private readonly totals = new Totals();
  /** The segments with new deletions. */
  private readonly marked = new Set<Segment>();
  private readonly pacer = new Pacer();
  private segments: Segment[] = [];

  constructor(
    index: IndexRecord,
    private readonly mapping: Mapping,
    private readonly services: WriterServices,
    draft: Draft,
  ) {
    super(index, draft);
  }

  change(before: StoredDocument | undefined, after: StoredDocument | undefined): void {
    if (before && after && this.textOf(before) === this.textOf(after)) return;
    const { key } = (before ?? after)!;
    const known = this.changes.get(key);
    if (known) known.after = after?.entry;
    else this.changes.set(key, { before: before?.entry, after: after?.entry });
    this.ledger.entries += Number(after !== undefined) - Number(before !== undefined);
    this.ledger.changes++;
  }

  protected async flush(): Promise<void> {
    if (this.changes.size === 0) return;
    const { draft, index, pause } = this;
    this.segments = readState(draft, index.space).map((info) => this.open(info));
    // Even if no segment is written now: the ids of those that this job drops must not come back.
    this.services.reserveIds(this.segments.reduce((last, { info }) => Math.max(last, info.id), 0));
    for (const [key, { before }] of this.changes) {
      if (!before) continue;
      this.remove(new StoredDocument(key, before));
      await pause();
    }
    for (const { prefix, deletions } of this.marked) draft.set(deletionsKey(prefix), deletions);

    let builder: SegmentBuilder | undefined;
    for (const [key, { after }] of this.changes) {
      if (!after) continue;
      builder ??= new SegmentBuilder(this.newSegment(), this.mapping, this.totals);
      builder.add(key.slice(SPACE_BYTES), new StoredDocument(key, after).value);
      const turn = pause();
      if (turn) await turn;
      if (!builder.isFull) continue;
      this.segments.push(this.open(await builder.finish(pause)));
      builder = undefined;
    }
    if (builder) this.segments.push(this.open(await builder.finish(pause)));
    for (let due = dueForMerge(this.segments); due; due = dueForMerge(this.segments)) await this.replace(due);
    draft.set(stateKey(index.space), encodeState(this.segments.map(({ info }) => info)));
    this.writeTotals();
  }

  private readonly pause = (): Promise<void> | undefined => this.pacer.pause();

  /** The same for two documents that give the same terms, so that a change to other fields costs little. */
  private textOf(document: StoredDocument): string {
    return plainJson([...this.fieldsOf(document)].map(([field, values]) => [field, values.map(({ value }) => value)]));
  }

  private fieldsOf(document: StoredDocument): Map<string, FieldValue[]> {
    return fieldsOf(document.value, this.mapping.paths);
  }

  private remove(document: StoredDocument): void {
    for (const [field, values] of this.fieldsOf(document)) {
      const words = this.mapping.analyzer.analyzeField(values, () => {});
      this.totals.count(field, words, -1);
    }
    const term = keyTerm(document.key.slice(SPACE_BYTES));
    for (const segment of this.segments.toReversed()) {
      const postings = segment.find(term)?.postings();
      if (postings?.next() && !segment.isDeleted(postings.document))
        return this.markDeleted(segment, postings.document);
    }
    throw damaged(this.index, 'it lacks a document that it should list');
  }

  private markDeleted(segment: Segment, document: number): void {
    const { info } = segment;
    if (!this.marked.has(segment)) {
      // Other readers still see the stored entry.
      const copy = Buffer.alloc(CHECKSUM_BYTES + Math.ceil(info.documents / 8));
      segment.deletions?.copy(copy);
      segment.deletions = copy;
      this.marked.add(segment);
    }
    segment.deletions![CHECKSUM_BYTES + (document >> 3)] |= 1 << (document & 7);
    segment.info = { ...info, deleted: info.deleted + 1 };
  }

  private async replace(old: readonly Segment[]): Promise<void> {
    const { draft, index } = this;
    // Past the cache, which has no use for what is about to go.
    const inputs = old
      .filter(({ info }) => info.deleted < info.documents)
      .map(({ info }) => new Segment(draft, index.space, info));
    const merged = inputs.length > 0 ? [this.open(await merge(inputs, this.newSegment(), this.pause))] : [];
    for (const { prefix, info, deletions } of old) {
      for (let part = 0; part < info.parts; part++) {
        this.services.cache.forget(partKey(prefix, part));
        draft.set(partKey(prefix, part), undefined);
      }
      if (deletions) draft.set(deletionsKey(prefix), undefined);
    }
    this.segments = [...this.segments.filter((segment) => !old.includes(segment)), ...merged];
  }

  private open(info: SegmentInfo): Segment {
    return new Segment(this.draft, this.index.space, info, this.services.cache);
  }

  private newSegment(): SegmentWriter {
    const id = this.services.newSegmentId();
    return new SegmentWriter(this.index.space, id, (key, entry) => this.draft.replace(key, undefined, entry));
  }

  private writeTotals(): void {
    const { draft, index } = this;
    for (const [field, change] of this.totals) {
      if (change.documents === 0 && change.words === 0) continue;
      const { documents, words } = readTotals(draft, index.space, field);
      const totals = { documents: documents + change.documents, words: words + change.words };
      draft.set(totalsKey(index.space, field), totals.documents > 0 ? jsonEntry(totals) : undefined);
    }
  }
}
