import { DOCUMENT_SCALE } from '../../../index/ordered/intervals.js';
import { scanKeys } from '../../../index/ordered/scan.js';
import type { StoredDocument } from '../../../kv/documents/record.js';
import { factsOf } from '../../bind/walk.js';
import type { Filter, PlanOf, Scan } from '../../plan/plan.js';
import { evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileColumnScan } from './column-scan.js';
import { compileFiller } from './document-row.js';
import { idsIn } from './fetch.js';
import { ALL_ROWS, compilePaging, pageOf } from './limit.js';
import { compileRestrictions } from './restrictions.js';
import { compileFilter } from './row-by-row.js';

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
  const columns = compileColumnScan(scan, compiler) ?? wholeDocuments;
  // Tracing a document back to its metadata needs both together.
  return (seed, execution) => (execution.documentMeta ? wholeDocuments : columns)(seed, execution);
}

/** A filter, which a scan under it applies itself where it can. */
export function compileFilterOrScan(filter: Filter, compiler: Compiler): Operator {
  const { input, condition } = filter;
  const apart = compileFilter(filter, compiler);
  const together =
    input.kind === 'scan' && !factsOf(condition).asynchronous && compileColumnScan(input, compiler, condition);
  if (!together) return apart;
  // A profile counts the rows between the two.
  return (seed, execution) => (execution.profile || execution.documentMeta ? apart : together)(seed, execution);
}

/** The documents that a scan finds, in batches that may be empty. */
export function compileDocuments(
  scan: Scan,
  compiler: Compiler,
): (seed: Row, execution: Execution) => AsyncIterable<StoredDocument[]> {
  const { space } = scan.source.keyspace;
  compiler.reads(space);
  if (!scan.range && !scan.reverse && !scan.paging) return (_, { reader, now }) => reader!.scan(space, now);
  const evaluateRange = compileRestrictions([[scan.range]], DOCUMENT_SCALE, compiler);
  const paging = scan.paging && compilePaging(scan.paging, compiler);
  return async function* (seed, execution) {
    const [start, end] = paging ? await paging(seed, execution) : ALL_ROWS;
    if (start === end) return;
    const [[intervals]] = await evaluateRange(seed, execution);
    const options = { now: execution.now, reverse: scan.reverse, wanted: end < Infinity ? end : undefined };
    yield* pageOf(scanKeys(execution.reader!, space, intervals, options), start, end);
  };
}

export function compileSystemScan({ source }: PlanOf<'systemScan'>, compiler: Compiler): Operator {
  const valueSlot = compiler.slotOf(source.document.value);
  const metaSlot = compiler.slotOf(source.document.meta);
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
