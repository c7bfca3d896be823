// Each set has `count` vectors side by side in `vectors`, and `queries` that are not among them.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

const QUERIES = 100;
const CLUSTERS = 256;
/** Embeddings vary in far fewer directions than they have dimensions. */
const LATENT_DIMENSIONS = 32;
const NOISE = 0.1;

/** The records of a TEXMEX file, gzipped or not: each is a length and that many numbers. */
function readRecords(path, Numbers) {
  const bytes = existsSync(path) ? readFileSync(path) : gunzipSync(readFileSync(`${path}.gz`));
  const [length, numbers] = [bytes.readInt32LE(0), new Numbers(new Uint8Array(bytes).buffer)];
  const recordAt = (_, at) => numbers.slice(at * (length + 1) + 1, (at + 1) * (length + 1));
  return Array.from({ length: numbers.length / (length + 1) }, recordAt);
}

export function sift(directory, k) {
  const base = readRecords(join(directory, 'siftsmall_base.fvecs'), Float32Array);
  const dimension = base[0].length;
  const vectors = new Float32Array(base.length * dimension);
  base.forEach((vector, at) => vectors.set(vector, at * dimension));
  const queries = readRecords(join(directory, 'siftsmall_query.fvecs'), Float32Array);
  const truth = readRecords(join(directory, 'siftsmall_groundtruth.ivecs'), Int32Array).map((ids) => ids.slice(0, k));
  return { name: 'SIFT', count: base.length, dimension, vectors, queries, truth };
}

/**
 * Gaussian clusters that are as wide as their centres are spread, so that they overlap. A random projection carries
 * them into `dimension` dimensions, and noise is added in each.
 */
export function generated(count, dimension) {
  let state = 0x2545f491;
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const normals = (length) => Float32Array.from({ length }, normal);
  const centres = Array.from({ length: CLUSTERS }, () => normals(LATENT_DIMENSIONS));
  const projection = normals(dimension * LATENT_DIMENSIONS).map((value) => value / Math.sqrt(LATENT_DIMENSIONS));
  const draw = (vector) => {
    const latent = centres[Math.floor(uniform() * CLUSTERS)].map((value) => value + normal());
    for (let at = 0; at < dimension; at++) {
      let sum = NOISE * Math.sqrt(12) * (uniform() - 0.5);
      for (let from = 0; from < LATENT_DIMENSIONS; from++)
        sum += latent[from] * projection[at * LATENT_DIMENSIONS + from];
      vector[at] = sum;
    }
    return vector;
  };
  const vectors = new Float32Array(count * dimension);
  for (let at = 0; at < count; at++) draw(vectors.subarray(at * dimension, (at + 1) * dimension));
  const queries = Array.from({ length: QUERIES }, () => draw(new Float32Array(dimension)));
  return { name: 'Generated', count, dimension, vectors, queries };
}
