import type { SearchContext } from '../../../index/vector/search.js';
import type { VectorIndex } from '../../../index/vector/vector-index.js';
import { bytesToText, type Bytes } from '../../../value/bytes.js';
import type { Value } from '../../../value/value.js';
import type { Covered, EntryFilter, VectorScan } from '../../plan/plan.js';
import { BATCH_ROWS, type Compiler, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

type ListFilter = NonNullable<SearchContext['filter']>;
type FilterMaker = (seed: Row, execution: Execution, vector: VectorIndex) => ListFilter;

/** Fills covered variables from an entry's key and its scalar columns. */
export function compileCovered(
  covered: readonly Covered[],
  compiler: Compiler,
): (row: Row, vector: VectorIndex, key: Bytes, scalars: readonly Value[] | undefined) => void {
  const slots = covered.map(({ variable }) => compiler.slotOf(variable));
  return (row, vector, key, scalars) => {
    for (let at = 0; at < covered.length; at++) {
      const { from } = covered[at];
      row[slots[at]] =
        typeof from === 'number' ? scalars![from] : from === 'id' ? bytesToText(vector.documentIn(key)) : from.value;
    }
  };
}

/** The filter that a scan applies to each list. A rerank changes the distances, so it leaves their conditions for later. */
export function compileListFilter(
  scan: VectorScan,
  compiler: Compiler,
): (seed: Row, execution: Execution, vector: VectorIndex, isExact: () => boolean) => ListFilter | undefined {
  const onScalars = scan.scalarFilter && compileEntryFilter(scan.scalarFilter, undefined, compiler);
  const estimateSlot = compiler.slotOf(scan.estimate);
  const onDistance = scan.distanceFilter && compileEntryFilter(scan.distanceFilter, estimateSlot, compiler);
  if (!onScalars && !onDistance) return () => undefined;
  return (seed, execution, vector, isExact) => {
    const [first, second] = [onScalars, onDistance].map((make) => make?.(seed, execution, vector));
    return (list, codebook) => (first?.(list, codebook) ?? 0) + (isExact() ? 0 : (second?.(list, codebook) ?? 0));
  };
}

function compileEntryFilter(
  { condition, covered }: EntryFilter,
  estimateSlot: number | undefined,
  compiler: Compiler,
): FilterMaker {
  const test = compiler.test(condition);
  const fill = compileCovered(covered, compiler);
  const readsScalars = covered.some(({ from }) => typeof from === 'number');
  return (seed, execution, vector) => {
    // The same rows serve every batch.
    const rows: Row[] = [];
    const places: number[] = [];
    return ({ keys, extras, scores }, codebook) => {
      let struck = 0;
      for (let at = 0; at < keys.length;) {
        let count = 0;
        for (; at < keys.length && count < BATCH_ROWS / 4; at++) {
          const scalars = extras?.[at]?.scalars;
          // An entry that cannot answer for its document is left to the filters above.
          if (!Number.isFinite(scores[at]) || (readsScalars && !scalars)) continue;
          const row = (rows[count] ??= seed.slice());
          fill(row, vector, keys[at], scalars);
          if (estimateSlot !== undefined) row[estimateSlot] = codebook.distanceOf(scores[at]);
          places[count++] = at;
        }
        const verdicts = test(count === rows.length ? rows : rows.slice(0, count), execution) as boolean[];
        for (let row = 0; row < count; row++) {
          if (verdicts[row]) continue;
          scores[places[row]] = NaN;
          struck++;
        }
      }
      return struck;
    };
  };
}
