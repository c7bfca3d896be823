import type { IndexRecord } from '../../../index/core/definitions.js';
import { indexedDocument } from '../../../index/core/indexer.js';
import { byRank, type Hit } from '../../../index/text/search/searcher.js';
import { toPoint } from '../../../index/vector/codebook.js';
import { Search } from '../../../index/vector/search.js';
import { SPACE_BYTES, type Space } from '../../../kv/backend/keys.js';
import type { StoredDocument } from '../../../kv/documents/record.js';
import { getField, isArray, type Value } from '../../../value/value.js';
import { toVector, vectorDistance, type Metric, type Vector } from '../../../value/vector.js';
import type { Execution } from '../execution.js';
import type { Knn, SearchRequest } from './request.js';

/** The score of a vector at no distance: the largest 32-bit float. */
const IDENTICAL = 3.4028234663852886e38;
/** A vector index only estimates distances, so this many times the wanted documents are measured. */
const RERANK_FACTOR = 4;

export interface VectorField {
  readonly metric: Metric;
  /** One that can be read now. */
  readonly index?: IndexRecord;
}

/** The `k` nearest documents that pass the test, best first. */
export async function nearestTo(
  knn: Knn,
  collection: Space,
  { metric, index }: VectorField,
  passes: (document: StoredDocument) => boolean,
  execution: Execution,
): Promise<Hit[]> {
  const path = knn.field.split('.');
  let hits: Hit[] = [];
  let measured = 0;
  const isEnough = (): boolean => measured >= knn.k * RERANK_FACTOR;
  const point = index && toPoint([...knn.vector], index.definition.vector!);
  const batches = point
    ? probing(index, point, knn, isEnough, execution)
    : execution.reader!.scan(collection, execution.now);
  for await (const documents of batches) {
    for (const document of documents) {
      const scores = vectorsAt(document.value, path)
        .filter(({ length }) => length === knn.vector.length)
        .map((vector) => similarity(metric, vector, knn.vector))
        .filter((score) => !Number.isNaN(score));
      if (scores.length === 0 || !passes(document)) continue;
      measured++;
      hits.push({ key: document.key.slice(SPACE_BYTES), score: scores.reduce((a, b) => Math.max(a, b)) });
    }
    if (hits.length > 2 * knn.k) hits = hits.sort(byRank).slice(0, knn.k);
    await execution.pause();
  }
  return hits.sort(byRank).slice(0, knn.k);
}

/** Documents in about the order of their distance, from more and more of the index until there are enough. */
async function* probing(
  index: IndexRecord,
  point: Float32Array,
  { k, probePercent }: Knn,
  isEnough: () => boolean,
  execution: Execution,
): AsyncGenerator<StoredDocument[]> {
  const { indexes } = execution.services;
  const reader = execution.reader!;
  const vectors = indexes.kinds.vector.open(indexes.indexerOf(index));
  const lease = execution.budget.lease();
  const context = { reader, cache: indexes.kinds.vector.lists, now: execution.now, hold: lease.add };
  const search = new Search(index, vectors, point, { ...context, pause: () => execution.pause() });
  const { lists } = search.codebook;
  indexes.noteScan(index, execution.now);
  try {
    let probes = probePercent ? Math.ceil((lists * probePercent) / 100) : index.definition.vector!.probes;
    for (; !isEnough() && !search.isExhaustive; probes *= 2) {
      await search.probe(Math.min(probes, lists));
      while (!isEnough()) {
        const neighbours = search.take(Math.min(k * RERANK_FACTOR, 256));
        if (neighbours.length === 0) break;
        yield neighbours.map(({ key }) => indexedDocument(reader, index, vectors.documentIn(key)));
      }
    }
  } finally {
    lease.release();
  }
}

/** As everywhere in a search, a path passes through arrays. */
function vectorsAt(value: Value, path: readonly string[]): Vector[] {
  const vector = path.length === 0 && toVector(value);
  if (vector) return [vector];
  if (isArray(value)) return value.flatMap((element) => vectorsAt(element, path));
  return path.length > 0 && value ? vectorsAt(getField(value, path[0]), path.slice(1)) : [];
}

function similarity(metric: Metric, a: Vector, b: Vector): number {
  if (metric === 'cosine') return 1 - vectorDistance(metric, a, b);
  if (metric === 'dot') return 0 - vectorDistance(metric, a, b);
  return Math.min(1 / vectorDistance('l2_squared', a, b), IDENTICAL);
}

/** One ranking from that of the text and those of the vectors. */
export function fuse(request: SearchRequest, text: readonly Hit[], nearest: readonly Hit[][]): Hit[] {
  const { fusion, knn, needsEveryKnn } = request;
  const keySets = needsEveryKnn ? nearest.map((hits) => new Set(hits.map(({ key }) => key))) : [];
  const scores = new Map<string, number>();
  const add = (hits: readonly Hit[], boost: number): void =>
    hits.slice(0, fusion?.window).forEach(({ key, score }, rank) => {
      scores.set(key, (scores.get(key) ?? 0) + boost * (fusion ? 1 / (fusion.rankConstant + rank + 1) : score));
    });
  add(text, fusion?.textBoost ?? 1);
  nearest.forEach((hits, at) =>
    add(
      hits.filter(({ key }) => keySets.every((keys) => keys.has(key))),
      knn[at].boost,
    ),
  );
  return [...scores].map(([key, score]) => ({ key, score })).sort(byRank);
}
