import { quote } from '../../../errors/wording.js';
import { DOCUMENT_SCALE } from '../../../index/intervals.js';
import { scanKeys } from '../../../index/scan.js';
import { liveAt, scanCollection } from '../../../kv/documents.js';
import { documentKey } from '../../../kv/keys.js';
import type { StoredDocument } from '../../../kv/record.js';
import { MAX_KEY_BYTES, MIB } from '../../../value/limits.js';
import { isArray, type Value } from '../../../value/value.js';
import type { Fetch, PlanOf, Scan } from '../../plan/plan.js';
import { BATCH_ROWS, evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileColumnScan } from './column-scan.js';
import { compileFiller } from './document-row.js';
import { compilePaging, pageOf } from './limit.js';
import { compileRestrictions } from './restrictions.js';

export const BATCH_BYTES = MIB / 2;

export function compileScan(scan: Scan, compiler: Compiler): Operator {
  const fill = compileFiller(scan.source.document, compiler);
  const findDocuments = compileDocuments(scan, compiler);
  const readsOnce = compiler.readsOnce(scan.source.keyspace.space);
  const wholeDocuments: Operator = async function* (seed, execution) {
    const view = readsOnce() && !scan.reverse ? execution.singlePassView : undefined;
    for await (const documents of findDocuments(seed, execution)) {
      await execution.pause();
      if (documents.length === 0) continue;
      view?.pass(documents[documents.length - 1].key);
      yield documents.map((document) => fill(seed.slice(), document, execution));
    }
  };
  if (!scan.fields || scan.range || scan.reverse || scan.paging) return wholeDocuments;
  const columns = compileColumnScan(scan, scan.fields, compiler);
  // Tracing a document back to its metadata needs both together.
  return (seed, execution) => (execution.documentMeta ? wholeDocuments : columns)(seed, execution);
}

/** The documents that a scan finds, in batches that may be empty. */
export function compileDocuments(
  scan: Scan,
  compiler: Compiler,
): (seed: Row, execution: Execution) => AsyncIterable<StoredDocument[]> {
  const { space } = scan.source.keyspace;
  compiler.reads(space);
  if (!scan.range && !scan.reverse && !scan.paging) return (_, { reader, now }) => scanCollection(reader!, space, now);
  const evaluateRange = compileRestrictions([[scan.range]], DOCUMENT_SCALE, compiler);
  const paging = scan.paging && compilePaging(scan.paging, compiler);
  return async function* (seed, execution) {
    const [start, end] = paging ? await paging(seed, execution) : [0, Infinity];
    if (start === end) return;
    const [[intervals]] = await evaluateRange(seed, execution);
    const options = { now: execution.now, reverse: scan.reverse, wanted: end < Infinity ? end : undefined };
    yield* pageOf(scanKeys(execution.reader!, space, intervals, options), start, end);
  };
}

/** Rows that each extend one of several seed rows. `owners` holds, in rising order, which seed each came from. */
export interface Extensions {
  readonly rows: Row[];
  readonly owners: number[];
}

export type Extender = (seeds: readonly Row[], execution: Execution) => AsyncIterable<Extensions>;

/** Fetches the documents that each of a batch of rows names. */
export function compileLookup({ source, keys, distinct }: Fetch, compiler: Compiler): Extender {
  const { space } = source.keyspace;
  const fill = compileFiller(source.document, compiler);
  const evaluateKeys = compiler.evaluator(keys);
  compiler.reads(space);
  return async function* (seeds, execution) {
    const reader = execution.reader!;
    const keyLists = await evaluateKeys(seeds, execution);
    let found: Extensions = { rows: [], owners: [] };
    let [reads, bytes] = [0, 0];
    for (let owner = 0; owner < seeds.length; owner++) {
      for (const id of idsIn(keyLists[owner], distinct)) {
        while (reader.unavailable) await reader.unavailable;
        const document =
          id.length <= MAX_KEY_BYTES ? liveAt(execution.readRecord(documentKey(space, id)), execution.now) : undefined;
        if (document) {
          found.rows.push(fill(seeds[owner].slice(), document, execution));
          found.owners.push(owner);
          bytes += document.entry.length;
        } else if (source.validate)
          execution.warn('keysNotFound', `USE KEYS names ${quote(id)}, which does not exist.`);
        if (++reads < BATCH_ROWS / 2 && bytes < BATCH_BYTES) continue;
        if (found.rows.length > 0) yield found;
        [found, reads, bytes] = [{ rows: [], owners: [] }, 0, 0];
        await execution.pause();
      }
    }
    if (found.rows.length > 0) yield found;
  };
}

function idsIn(keys: Value, distinct: boolean): Iterable<string> {
  const ids = (isArray(keys) ? keys : [keys]).filter((key) => typeof key === 'string');
  return distinct && ids.length > 1 ? new Set(ids) : ids;
}

export function compileFetch(fetch: Fetch, compiler: Compiler): Operator {
  const lookUp = compileLookup(fetch, compiler);
  return async function* (seed, execution) {
    for await (const { rows } of lookUp([seed], execution)) yield rows;
  };
}

export function compileSystemScan({ source }: PlanOf<'systemScan'>, compiler: Compiler): Operator {
  const [valueSlot, metaSlot] = [compiler.slotOf(source.document.value), compiler.slotOf(source.document.meta)];
  const evaluateKeys = source.keys && compiler.evaluator(source.keys);
  return async function* (seed, execution) {
    const wanted = evaluateKeys && new Set(idsIn(await evaluateOne(evaluateKeys, seed, execution), true));
    if (source.keyspace.settle) await execution.budget.wait(source.keyspace.settle());
    const rows: Row[] = [];
    for (const [id, document] of source.keyspace.rows(execution.request)) {
      if (wanted && !wanted.has(id)) continue;
      const row = seed.slice();
      row[valueSlot] = document;
      row[metaSlot] = { id, keyspace: `system:${source.keyspace.name}` };
      rows.push(row);
    }
    if (rows.length > 0) yield rows;
  };
}
