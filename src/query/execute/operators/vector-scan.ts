import { quote } from '../../../errors/wording.js';
import { indexedDocument } from '../../../index/core/indexer.js';
import { toPoint } from '../../../index/vector/codebook.js';
import { Search, type Neighbour } from '../../../index/vector/search.js';
import type { Bytes } from '../../../value/bytes.js';
import { MISSING, type Value } from '../../../value/value.js';
import { toVector, vectorDistance, type Vector } from '../../../value/vector.js';
import { constant } from '../../bind/exprs.js';
import type { VectorScan } from '../../plan/plan.js';
import { BATCH_BYTES, BATCH_ROWS, evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileFiller } from './document-row.js';
import type { Cutoff } from './nearest.js';
import { compileCovered, compileListFilter } from './vector-filter.js';

/** Each take goes through all that has been probed, so takes double, up to what can be sorted without a pause. */
const LARGEST_TAKE = 8192;
/** Rows given before the cutoff is asked again. */
const LEAST_BATCH = 32;
/** A rerank for very few rows still needs some to choose from. */
const LEAST_SPARE = 4;

export function compileVectorScan(scan: VectorScan, compiler: Compiler): Operator {
  const { record } = scan.index;
  const options = record.definition.vector!;
  const { cutoff, query, probes = constant(options.probes), rerank = constant(false), topScan = constant(0) } = scan;
  const settings = [cutoff, query, probes, rerank, topScan].map((expr) => compiler.evaluator(expr));
  const otherwise = compiler.operator(scan.otherwise);
  const filterFor = compileListFilter(scan, compiler);
  const fill = compileNeighbourRow(scan, compiler);
  compiler.reads(record.space);
  compiler.reads(record.collection);

  return async function* (seed, execution) {
    const values: Value[] = [];
    for (const evaluate of settings) values.push(await evaluateOne(evaluate, seed, execution));
    const [cutoff, query, probes, rerank, topScan] = values as [unknown, ...Value[]] as [Cutoff, ...Value[]];
    const point = toPoint(query, options);
    if (!point) return yield* otherwise(seed, execution);
    if (rerank === true && !options.fullVectors) {
      execution.warn(
        'hintIgnored',
        `The index ${quote(record.name)} has persist_full_vector off, so there is no rerank.`,
      );
    }

    const { indexes } = execution.services;
    const reader = execution.reader!;
    const vector = indexes.kinds.vector.open(indexes.indexerOf(record));
    const lease = execution.budget.lease();
    indexes.noteScan(record, execution.now);
    const search = new Search(record, vector, point, {
      reader,
      cache: indexes.kinds.vector.lists,
      now: execution.now,
      pause: () => execution.pause(),
      hold: lease.add,
      filter: filterFor(seed, execution, vector, () => isExact),
    });
    const isExact: boolean = !search.isTrained || (rerank === true && options.fullVectors) || !scan.distance;
    if (isExact) {
      const usual = Math.max(cutoff.wanted * search.codebook.quantizer.rerankFactor, cutoff.wanted + LEAST_SPARE);
      cutoff.depth = Math.max(cutoff.depth, (search.isTrained && positive(topScan)) || Math.ceil(usual));
    }
    cutoff.isIndexed = true;
    const target = toVector(query)!;
    const seen = scan.distance ? undefined : new Set<Bytes>();
    try {
      for await (const neighbours of nearestFirst(search, cutoff, positive(probes) || 1)) {
        for (let at = 0; at < neighbours.length && cutoff.admits(neighbours[at].estimate);) {
          await execution.pause();
          const rows: Row[] = [];
          const end = Math.min(at + Math.min(Math.max(cutoff.depth, LEAST_BATCH), BATCH_ROWS / 4), neighbours.length);
          for (let bytes = 0; at < end && bytes < BATCH_BYTES && cutoff.admits(neighbours[at].estimate); at++) {
            const id = vector.documentIn(neighbours[at].key);
            if (seen?.has(id)) continue;
            seen?.add(id);
            rows.push(seed.slice());
            bytes += fill(rows[rows.length - 1], neighbours[at], target, isExact, execution);
          }
          if (rows.length > 0) yield rows;
        }
      }
    } finally {
      lease.release();
    }
  };
}

/** The value if it is a whole number above zero, and otherwise 0. */
function positive(value: Value): number {
  return typeof value === 'bigint' || Number.isInteger(value) ? Math.max(Number(value), 0) : 0;
}

/**
 * Runs of entries, each in order, until the cutoff is met. The fewer entries the filters let through, the further
 * away the nearest of them lie, and so the more lists it probes.
 */
async function* nearestFirst(search: Search, cutoff: Cutoff, probes: number): AsyncGenerator<Neighbour[]> {
  const passedBefore = cutoff.passed;
  let given = 0;
  const probesDue = (): number => {
    const inIndex = Math.max(search.examined, 1) / Math.max(search.admitted, 1);
    const above = Math.max(given / Math.max(cutoff.passed - passedBefore, 1), 1);
    return Math.min(Math.round(probes * Math.sqrt(inIndex * above)), search.codebook.lists);
  };
  for (let due = probes, mayHaveMore = true; ; due = probesDue()) {
    // By doubling, because the first lists may say little of the filter.
    for (; due > search.probed; due = probesDue()) {
      await search.probe(search.probed === 0 ? due : Math.min(due, 2 * search.probed));
      mayHaveMore = true;
    }
    if (!mayHaveMore) {
      if (cutoff.isMet || search.isExhaustive) return;
      await search.probe(2 * search.probed);
    }
    const count = Math.min(Math.max(cutoff.depth, given), LARGEST_TAKE);
    const neighbours = search.take(count);
    const admitted = neighbours.filter(({ estimate }) => cutoff.admits(estimate));
    given += admitted.length;
    yield admitted;
    mayHaveMore = neighbours.length === count && cutoff.admits(neighbours[count - 1].estimate);
  }
}

/** Puts an entry into a row, and says how many bytes of documents it read. */
type NeighbourFiller = (
  row: Row,
  neighbour: Neighbour,
  query: Vector,
  isExact: boolean,
  execution: Execution,
) => number;

function compileNeighbourRow(scan: VectorScan, compiler: Compiler): NeighbourFiller {
  const { record, shape } = scan.index;
  const { metric } = record.definition.vector!;
  const fillCovered = scan.covered && compileCovered(scan.covered, compiler);
  const fillDocument = compileFiller(scan.source.document, compiler);
  const readsScalars = scan.covered?.some(({ from }) => typeof from === 'number');
  const estimateSlot = compiler.slotOf(scan.estimate);
  const distanceSlot = scan.distance && compiler.slotOf(scan.distance);

  return (row, { key, extras, estimate }, query, isExact, execution) => {
    const { indexes } = execution.services;
    const indexer = indexes.indexerOf(record);
    const vector = indexes.kinds.vector.open(indexer);
    const measures = distanceSlot !== undefined && (isExact || !Number.isFinite(estimate));
    const needsColumns = measures || (readsScalars && !extras?.scalars);
    const document =
      needsColumns || !fillCovered ? indexedDocument(execution.reader!, record, vector.documentIn(key)) : undefined;
    const columns = needsColumns ? indexer.rowsOf(document!)[0] : MISSING;
    if (fillCovered) fillCovered(row, vector, key, columns?.toSpliced(shape.vector!, 1) ?? extras?.scalars);
    else fillDocument(row, document!, execution);
    row[estimateSlot] = estimate;
    if (distanceSlot !== undefined) {
      row[distanceSlot] = measures ? vectorDistance(metric, toVector(columns![shape.vector!])!, query) : estimate;
    }
    return document?.entry.length ?? 0;
  };
}
