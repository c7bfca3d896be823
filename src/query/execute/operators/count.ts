import { readCounts } from '../../../kv/backend/bookkeeping.js';
import type { PlanOf } from '../../plan/plan.js';
import type { Compiler, Operator } from '../compiler.js';
import { compileHits } from './index-scan.js';
import { compileDocuments } from './scan.js';

export function compileCount({ of, variables }: PlanOf<'count'>, compiler: Compiler): Operator {
  const find = of.kind === 'scan' ? compileDocuments(of, compiler) : compileHits(of, compiler);
  const slots = variables.map((variable) => compiler.slotOf(variable));
  const isWhole = of.kind === 'scan' && !of.range;
  return async function* (seed, execution) {
    const reader = execution.reader!;
    const counts = isWhole ? readCounts(reader, of.source.keyspace.space) : undefined;
    let count = 0;
    // The stored count includes documents that have expired and are not swept yet.
    if (counts?.expiring === 0) count = counts.documents;
    else {
      for await (const found of find(seed, execution)) {
        count += found.length;
        await execution.pause();
      }
    }
    const row = seed.slice();
    for (const slot of slots) row[slot] = count;
    yield [row];
  };
}
