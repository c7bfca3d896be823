import { isLossyEntry, valuesOf } from '../../../index/entries.js';
import { COLUMN_SCALE } from '../../../index/intervals.js';
import { documentOf, scanIndex, type Hit } from '../../../index/scan.js';
import { select } from '../../../index/spans.js';
import { bytesToText, type Bytes } from '../../../value/bytes.js';
import type { IndexScan } from '../../plan/plan.js';
import { BATCH_BYTES, BATCH_ROWS, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileFiller } from './document-row.js';
import { compilePaging, pageOf } from './limit.js';
import { compileRestrictions } from './restrictions.js';

/** What a set spends on a document's key, beside its bytes. */
const SEEN_BYTES = 64;

/** The entries that a scan finds, one for each document, in batches that may be empty. */
export function compileHits(
  scan: IndexScan,
  compiler: Compiler,
): (seed: Row, execution: Execution) => AsyncIterable<Hit[]> {
  const { record, shape } = scan.index;
  const directions = shape.columns.map(({ descending }) => descending);
  const evaluateSpans = compileRestrictions(scan.spans, COLUMN_SCALE, compiler);
  const paging = scan.paging && compilePaging(scan.paging, compiler);
  compiler.reads(record.space);
  compiler.reads(record.collection);

  return async function* (seed, execution) {
    const [start, end] = paging ? await paging(seed, execution) : [0, Infinity];
    if (start === end) return;
    const selection = select(record.space, directions, await evaluateSpans(seed, execution));
    const options = {
      cache: execution.engine.caches.ranges,
      now: execution.now,
      reverse: scan.reverse,
      wanted: end < Infinity ? end : undefined,
    };
    execution.engine.indexes.noteScan(record, execution.now);
    const all = scanIndex(execution.reader!, record, directions, selection, options);
    const hits = scan.distinct ? onceEach(all, execution) : all;
    yield* paging ? pageOf(hits, start, end) : hits;
  };
}

async function* onceEach(batches: AsyncIterable<Hit[]>, { budget }: Execution): AsyncGenerator<Hit[]> {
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
  const findHits = compileHits(scan, compiler);
  const fill = scan.covered ? compileCoveredRow(scan, compiler) : compileFetchedRow(scan, compiler);
  return async function* (seed, execution) {
    const reader = execution.reader!;
    for await (const hits of findHits(seed, execution)) {
      let at = 0;
      do {
        await execution.pause();
        while (reader.unavailable) await reader.unavailable;
        const rows: Row[] = [];
        for (let bytes = 0; at < hits.length && rows.length < BATCH_ROWS / 4 && bytes < BATCH_BYTES; at++) {
          rows.push(seed.slice());
          bytes += fill(rows[rows.length - 1], hits[at], execution);
        }
        if (rows.length > 0) yield rows;
      } while (at < hits.length);
    }
  };
}

/** Puts an entry's document into a row, and says how many bytes of documents it read. */
type HitFiller = (row: Row, hit: Hit, execution: Execution) => number;

function compileFetchedRow({ source, index }: IndexScan, compiler: Compiler): HitFiller {
  const fill = compileFiller(source.document, compiler);
  return (row, hit, execution) => {
    const document = documentOf(execution, index.record, hit);
    fill(row, document, execution);
    return document.entry.length;
  };
}

function compileCoveredRow({ covered = [], index: { record, shape } }: IndexScan, compiler: Compiler): HitFiller {
  const directions = shape.columns.map(({ descending }) => descending);
  const slots = covered.map(({ variable }) => compiler.slotOf(variable));
  const readsColumns = covered.some(({ from }) => typeof from === 'number');
  return (row, hit, execution) => {
    const document = readsColumns && isLossyEntry(hit.entry) ? documentOf(execution, record, hit) : undefined;
    const columns = document
      ? execution.engine.indexes.indexerOf(record).rowsOf(document)[0]
      : readsColumns
        ? valuesOf(hit.key, directions)
        : [];
    covered.forEach(({ from }, at) => {
      row[slots[at]] = typeof from === 'number' ? columns[from] : from === 'id' ? bytesToText(hit.id) : from.value;
    });
    return document?.entry.length ?? 0;
  };
}
