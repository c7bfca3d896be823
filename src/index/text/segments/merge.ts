import { MIB } from '../../../value/limits.js';
import type { SegmentInfo } from './layout.js';
import type { Segment, TermCursor } from './segment.js';
import type { Pause, SegmentWriter } from './segment-writer.js';

const FAN_IN = 8;
/** The sizes at which the tiers end. A segment past the last is merged no further, which bounds the work of one write. */
const TIER_ENDS = [4096, 32_768, 262_144, 2 * MIB];
const LARGEST_MERGE = 6 * MIB;
/** Tiny documents count as this large, which keeps a segment's deletions to a few kilobytes. */
const LEAST_DOCUMENT_BYTES = 128;
const TERMS_PER_PAUSE = 128;

/** The next segments to merge, if any are due. One that is mostly deleted is written again by itself. */
export function dueForMerge(segments: readonly Segment[]): Segment[] | undefined {
  const hollow = segments.find(({ info }) => info.deleted * 2 > info.documents);
  if (hollow) return [hollow];
  const tiers = TIER_ENDS.map(() => ({ members: [] as Segment[], bytes: 0 }));
  for (const segment of segments) {
    const bytes = liveBytesOf(segment.info);
    const level = TIER_ENDS.findIndex((end) => bytes < end);
    if (level < 0) continue;
    const tier = tiers[level];
    tier.members.push(segment);
    tier.bytes += bytes;
    if (level === tiers.length - 1 ? tier.bytes >= LARGEST_MERGE : tier.members.length === FAN_IN) return tier.members;
  }
  return undefined;
}

function liveBytesOf({ bytes, documents, deleted }: SegmentInfo): number {
  return Math.max(bytes / documents, LEAST_DOCUMENT_BYTES) * (documents - deleted);
}

interface Input {
  readonly cursor: TermCursor;
  /** The new number of each document, or -1 for a deleted one. */
  readonly documents: Int32Array;
  /** The new numbers of the fields, as far as they have been met. */
  readonly fields: number[];
  readonly fieldNames: readonly string[];
}

/** Writes the documents of some segments that are not deleted. There must be at least one. */
export async function merge(segments: readonly Segment[], writer: SegmentWriter, pause: Pause): Promise<SegmentInfo> {
  const inputs: Input[] = [];
  for (const segment of segments) {
    const documents = new Int32Array(segment.info.documents).map((_, document) =>
      segment.isDeleted(document) ? -1 : writer.addDocument(segment.keyOf(document)),
    );
    inputs.push({ cursor: segment.seek('')!, documents, fields: [], fieldNames: segment.directory.fields });
    await pause();
  }
  // Those whose cursors are at the least term, in the order of their documents.
  const least: Input[] = [];
  for (let count = 1; inputs.length > 0; count++) {
    for (const input of inputs) {
      const order = least.length > 0 ? input.cursor.compareWith(least[0].cursor) : 0;
      if (order < 0) while (least.pop());
      if (order <= 0) least.push(input);
    }
    for (const input of least) copyPostings(input, writer);
    writer.addTerm(least[0].cursor.term);
    for (let input = least.pop(); input; input = least.pop()) {
      if (!input.cursor.next()) inputs.splice(inputs.indexOf(input), 1);
    }
    if (count % TERMS_PER_PAUSE === 0) await pause();
  }
  return writer.finish();
}

function copyPostings({ cursor, documents, fields, fieldNames }: Input, writer: SegmentWriter): void {
  const postings = cursor.postings();
  const positions = cursor.positions();
  while (postings.next()) {
    const { frequency, field, words } = postings;
    const start = positions.at;
    positions.skipNumbers(frequency);
    const document = documents[postings.document];
    if (document < 0) continue;
    writer.postings.add(document, frequency, (fields[field] ??= writer.numberOfField(fieldNames[field])), words);
    writer.postings.positions.copy(positions.bytes, start, positions.at);
  }
}
