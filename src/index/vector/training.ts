import { failure } from '../../errors/tuffet-error.js';
import { readCounts } from '../../kv/backend/bookkeeping.js';
import { prefixRange, spacePrefix, type Space } from '../../kv/backend/keys.js';
import type { Reader } from '../../kv/backend/reader.js';
import { scanRange } from '../../kv/documents/documents.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { VectorOptions } from '../core/definitions.js';
import type { Trained } from './codebook.js';
import { KMeans, pointAt, type Pause, type Points } from './k-means.js';
import { FLOAT_BYTES, Kernel } from './kernel.js';
import { leastVectorsToTrain, listsFor, MAX_CODEBOOK_FLOATS, mostCentroids } from './options.js';
import { trainProduct } from './product-quantizer.js';
import { trainScalar } from './scalar-quantizer.js';

/** Bounds the memory of training, and still leaves two points for each centroid of the largest codebook. */
const MAX_SAMPLE_FLOATS = 2 * MAX_CODEBOOK_FLOATS;
const USUAL_SAMPLE = { least: 10_000, most: 100_000, share: 0.1, perList: 10 };
/** A pass that finds this share of the vectors it wanted is not repeated. */
const ENOUGH = 0.75;
/** Sums of larger numbers overflow. They are indexed, but teach nothing. */
const LARGEST_SQUARES = 1e30;

export interface TrainingSource {
  /** It may move on meanwhile, which only blurs the sample. */
  readonly reader: Reader;
  readonly collection: Space;
  pointsOf(document: StoredDocument): Float32Array[];
  readonly pause: Pause;
}

export interface Training {
  /** Undefined when there are too few vectors. */
  readonly trained?: Trained;
  /** About how many vectors there are. */
  readonly vectors: number;
}

/** Samples a collection and finds its centroids and quantizer. The same documents always give the same. */
export async function train(options: VectorOptions, source: TrainingSource, acceptsTooFew = false): Promise<Training> {
  const { dimension, quantization } = options;
  const { kernel, points, vectors } = await sample(options, source);
  if (vectors < leastVectorsToTrain(options) || points.count < mostCentroids(options)) {
    if (options.lists === undefined || acceptsTooFew) return { vectors };
    const rule = `needs more than ${mostCentroids(options)} vectors of dimension ${dimension} to train its centroids`;
    const advice = 'Leave out the number after IVF, ask for fewer centroids, or build it once the data is in.';
    throw failure('tooFewVectors', `The index ${rule}, and the keyspace has ${vectors}. ${advice}`);
  }
  const lists = Math.min(listsFor(options, vectors), points.count);
  const means = new KMeans(kernel, lists, dimension);
  const centroids = await means.fit(points, source.pause);
  await means.subtractFrom(points, source.pause);
  const parameters = await (quantization.kind === 'scalar'
    ? trainScalar(kernel, points, source.pause)
    : trainProduct(kernel, points, quantization, source.pause));
  const floats = new Float32Array(centroids.length + parameters.length);
  floats.set(centroids);
  floats.set(parameters, centroids.length);
  return { trained: { lists, floats }, vectors };
}

function sampleSize(options: VectorOptions, vectors: number): number {
  const { least, most, share, perList } = USUAL_SAMPLE;
  const forCentroids = perList * Math.max(listsFor(options, vectors), mostCentroids(options));
  const usual = Math.max(least, Math.min(share * vectors, most), forCentroids);
  return Math.floor(Math.min(options.trainList ?? usual, MAX_SAMPLE_FLOATS / options.dimension));
}

/** Parses only a share of the documents. If few of those have vectors, it goes through them again with a larger share. */
async function sample(
  options: VectorOptions,
  { reader, collection, pointsOf, pause }: TrainingSource,
): Promise<{ kernel: Kernel; points: Points; vectors: number }> {
  const { dimension } = options;
  const { documents } = readCounts(reader, collection);
  const room = sampleSize(options, documents);
  const wanted = Math.max(room, 2 * leastVectorsToTrain(options));
  const kernel = new Kernel();
  const incoming = kernel.allocate(dimension);
  const points = {
    first: kernel.allocate(room * dimension),
    strideBytes: dimension * FLOAT_BYTES,
    count: 0,
    dimension,
  };
  const random = repeatableRandom();
  const copy = (to: number, from: number): unknown => kernel.bytes.copyWithin(to, from, from + points.strideBytes);

  for (let share = wanted / documents; ;) {
    let seen = 0;
    let parsed = 0;
    let found = 0;
    for await (const batch of scanRange(reader, prefixRange(spacePrefix(collection)), 0)) {
      seen += batch.length;
      await pause();
      for (const document of batch) {
        if (random() >= share) continue;
        if (++parsed % 16 === 0) await pause();
        for (const point of pointsOf(document)) {
          kernel.write(incoming, point);
          if (kernel.run.dot(incoming, incoming, dimension) > LARGEST_SQUARES) continue;
          // A shuffle that keeps only its first `room` places.
          const place = Math.floor(random() * (found + 1));
          if (found < room) copy(pointAt(points, found), pointAt(points, place));
          if (place < room) copy(pointAt(points, place), incoming);
          found++;
        }
      }
    }
    points.count = Math.min(found, room);
    if (share >= 1 || found >= ENOUGH * wanted)
      return { kernel, points, vectors: Math.round((found * seen) / (parsed || 1)) };
    share *= wanted / Math.max(found, 1);
  }
}

/** Numbers from 0 up to 1, by xorshift. */
function repeatableRandom(): () => number {
  let state = 0x9e3779b9;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
