import { indexedDocument } from '../../../index/core/indexer.js';
import { isLossyEntry, valuesOf } from '../../../index/ordered/entries.js';
import { COLUMN_SCALE } from '../../../index/ordered/intervals.js';
import { recallIndex, scanIndex, type Hit } from '../../../index/ordered/scan.js';
import { select, type Span } from '../../../index/ordered/spans.js';
import { spacePrefix } from '../../../kv/backend/keys.js';
import type { StoredDocument } from '../../../kv/documents/record.js';
import { bytesToText, type Bytes } from '../../../value/bytes.js';
import { restoresKeyOrder } from '../../plan/index-order.js';
import type { IndexScan } from '../../plan/plan.js';
import { batchesAfter, isReady, readyBatch, type Batches } from '../batches.js';
import { BATCH_BYTES, BATCH_ROWS, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileFiller } from './document-row.js';
import { inKeyOrder } from './key-order.js';
import { ALL_ROWS, compilePaging, pageOf, type Stretch } from './limit.js';
import { compileRestrictions } from './restrictions.js';

/** What a set spends on a document's key, beside its bytes. */
const SEEN_BYTES = 64;

/** The entries that a scan finds, one for each document, in batches that may be empty. */
export function compileHits(scan: IndexScan, compiler: Compiler): (seed: Row, execution: Execution) => Batches<Hit> {
  const { record, shape } = scan.index;
  const directions = shape.columns.map(({ descending }) => descending);
  const evaluateSpans = compileRestrictions(scan.spans, COLUMN_SCALE, compiler);
  const paging = scan.paging && compilePaging(scan.paging, compiler);
  compiler.reads(record.space);
  compiler.reads(record.collection);

  function find(spans: readonly Span[], [start, end]: Stretch, execution: Execution): Batches<Hit> {
    const selection = select(record.space, directions, spans);
    const options = {
      now: execution.now,
      reverse: scan.reverse,
      wanted: end < Infinity ? end : undefined,
    };
    execution.services.indexes.noteScan(record, execution.now);
    const known = recallIndex(execution.reader!, record, directions, selection, options, !scan.distinct);
    const all = known ? readyBatch(known) : scanIndex(execution.reader!, record, directions, selection, options);
    const hits = scan.distinct ? onceEach(all, execution) : all;
    return paging ? pageOf(hits, start, end) : hits;
  }
  return (seed, execution) =>
    batchesAfter(paging ? paging(seed, execution) : ALL_ROWS, (stretch) =>
      stretch[0] === stretch[1]
        ? []
        : batchesAfter(evaluateSpans(seed, execution), (spans) => find(spans, stretch, execution)),
    );
}

async function* onceEach(batches: Batches<Hit>, { budget }: Execution): AsyncGenerator<Hit[]> {
  const seen = new Set<Bytes>();
  const lease = budget.lease();
  const isNew = ({ id, key }: Hit): boolean => {
    if (seen.has(id)) return false;
    // The id is a slice of the entry's key, and may keep all of it alive.
    lease.add(SEEN_BYTES + key.length);
    seen.add(id);
    return true;
  };
  try {
    for await (const hits of batches) yield hits.filter(isNew);
  } finally {
    lease.release();
  }
}

export function compileIndexScan(scan: IndexScan, compiler: Compiler): Operator {
  const inIndexOrder = compileHits(scan, compiler);
  const findHits: typeof inIndexOrder = restoresKeyOrder(scan)
    ? (seed, execution) => inKeyOrder(inIndexOrder(seed, execution), execution)
    : inIndexOrder;
  const fill = scan.covered ? compileCoveredRow(scan, compiler) : compileFetchedRow(scan, compiler);
  const prefix = spacePrefix(scan.index.record.collection);

  /** One batch: a row for each of the hits from `first` on that fit. */
  function rowsOf(hits: readonly Hit[], first: number, seed: Row, execution: Execution): Row[] {
    const most = scan.startsSmall && !scan.covered ? Math.min(first + 1, BATCH_ROWS / 4) : BATCH_ROWS / 4;
    const count = Math.min(hits.length - first, most);
    const keys = new Array<Bytes>(scan.covered ? 0 : count);
    for (let at = 0; at < keys.length; at++) keys[at] = prefix + hits[first + at].id;
    const cached = execution.reader!.recordsAtHand(keys);
    const rows: Row[] = [];
    for (let at = 0, bytes = 0; at < count && bytes < BATCH_BYTES; at++) {
      rows.push(seed.slice());
      bytes += fill(rows[at], hits[first + at], execution, cached[at]);
    }
    return rows;
  }

  /** `made` are the rows of the first hits, if there are any yet. */
  async function* inTurn(batches: Batches<Hit>, made: Row[], seed: Row, execution: Execution): AsyncGenerator<Row[]> {
    let at = made.length;
    if (at > 0) yield made;
    for await (const hits of batches) {
      do {
        await execution.pause();
        const rows = rowsOf(hits, at, seed, execution);
        at += rows.length;
        if (rows.length > 0) yield rows;
      } while (at < hits.length);
      at = 0;
    }
  }

  return (seed, execution) => {
    const batches = findHits(seed, execution);
    if (!isReady(batches)) return inTurn(batches, [], seed, execution);
    if (batches.length === 0) return batches;
    const [hits] = batches;
    const rows = rowsOf(hits, 0, seed, execution);
    return rows.length === hits.length ? readyBatch(rows) : inTurn(batches, rows, seed, execution);
  };
}

/** Puts an entry's document into a row, and says how many bytes of documents it read. */
type HitFiller = (row: Row, hit: Hit, execution: Execution, cached: StoredDocument | undefined) => number;

function compileFetchedRow({ source, index, fields }: IndexScan, compiler: Compiler): HitFiller {
  const fill = compileFiller(source.document, compiler, fields?.value);
  return (row, hit, execution, cached) => {
    const document = cached ?? indexedDocument(execution.reader!, index.record, hit.id);
    fill(row, document, execution);
    return document.entry.length;
  };
}

function compileCoveredRow({ covered = [], index: { record, shape } }: IndexScan, compiler: Compiler): HitFiller {
  const directions = shape.columns.map(({ descending }) => descending);
  const slots = covered.map(({ variable }) => compiler.slotOf(variable));
  const readsColumns = covered.some(({ from }) => typeof from === 'number');
  return (row, hit, execution) => {
    const document =
      readsColumns && isLossyEntry(hit.entry) ? indexedDocument(execution.reader!, record, hit.id) : undefined;
    const columns = document
      ? execution.services.indexes.indexerOf(record).rowsOf(document)[0]
      : readsColumns
        ? valuesOf(hit.key, directions)
        : [];
    covered.forEach(({ from }, at) => {
      row[slots[at]] = typeof from === 'number' ? columns[from] : from === 'id' ? bytesToText(hit.id) : from.value;
    });
    return document?.entry.length ?? 0;
  };
}
