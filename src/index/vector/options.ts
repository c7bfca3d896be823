import type { VectorOptions } from '../core/definitions.js';

/** The most numbers that the centroids of the lists may take, and those of a product quantizer too. */
export const MAX_CODEBOOK_FLOATS = 2 ** 24;
export const MAX_LISTS = 2 ** 16;
const VECTORS_PER_LIST = 1000;

/** Each vector is compared with every centroid, so past a million vectors the lists grow longer as well. */
export function listsFor({ lists, dimension }: VectorOptions, vectors: number): number {
  const wanted = Math.min(vectors / VECTORS_PER_LIST, Math.sqrt(vectors), MAX_CODEBOOK_FLOATS / dimension, MAX_LISTS);
  return lists ?? Math.max(Math.floor(wanted), 1);
}

/** The most centroids that one run of k-means must find. */
export function mostCentroids({ lists = 1, quantization }: VectorOptions): number {
  return Math.max(lists, quantization.kind === 'product' ? 2 ** quantization.bits : 1);
}

export function leastVectorsToTrain(options: VectorOptions): number {
  return Math.max(mostCentroids(options) + 1, options.lists === undefined ? VECTORS_PER_LIST : 0);
}

/** As the option `similarity` spells it. */
export function similarityOf({ metric }: VectorOptions): string {
  return metric.toUpperCase();
}

/** As the option `description` spells it. */
export function describeQuantization({ lists, quantization }: VectorOptions): string {
  const prefix = quantization.kind === 'scalar' ? 'SQ' : `PQ${quantization.parts}x`;
  return `IVF${lists ?? ''},${prefix}${quantization.bits}`;
}
