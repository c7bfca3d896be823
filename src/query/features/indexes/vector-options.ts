import { failure } from '../../../errors/tuffet-error.js';
import type { IndexRecord, Quantization, VectorOptions } from '../../../index/core/definitions.js';
import {
  describeQuantization,
  MAX_CODEBOOK_FLOATS,
  MAX_LISTS,
  mostCentroids,
  similarityOf,
} from '../../../index/vector/options.js';
import type { Value, ValueObject } from '../../../value/value.js';
import { METRIC_NAMES, metricNamed } from '../../../value/vector.js';
import { FLAG, type OptionRule } from './options.js';

export const MAX_DIMENSION = 16_384;
const MAX_TRAIN_LIST = 1_000_000;
const MAX_PRODUCT_BITS = 16;
const DESCRIPTION = /^IVF(\d*),(?:SQ([468])|PQ(\d+)x(\d+))$/i;

function upTo(most: number): OptionRule {
  const test = (value: Value): boolean =>
    Number.isInteger(value) && (value as number) >= 1 && (value as number) <= most;
  return { expected: `a whole number from 1 to ${most}`, test };
}

export const VECTOR_RULES: Record<string, OptionRule> = {
  dimension: upTo(MAX_DIMENSION),
  similarity: {
    expected: `one of ${[...METRIC_NAMES.keys()].join(', ')}`,
    test: (value) => typeof value === 'string' && metricNamed(value) !== undefined,
  },
  description: {
    expected:
      'IVF, an optional number of centroids, a comma, and SQ4, SQ6, SQ8 or PQ<subquantizers>x<bits>, as in "IVF,SQ8" or "IVF100,PQ32x8"',
    test: (value) => typeof value === 'string' && DESCRIPTION.test(value),
  },
  scan_nprobes: upTo(MAX_LISTS),
  train_list: upTo(MAX_TRAIN_LIST),
  persist_full_vector: FLAG,
};

/** Checks the options against each other. Each has passed its own rule. */
export function toVectorOptions(given: ValueObject): VectorOptions {
  const dimension = given.dimension as number | undefined;
  if (!dimension) refuse('A vector index needs the option "dimension", as in WITH {"dimension": 384}.');
  const [, centroids, scalarBits, parts, productBits] = DESCRIPTION.exec((given.description as string) ?? 'IVF,SQ8')!;
  const lists = centroids === '' ? undefined : Number(centroids);
  const mostLists = Math.min(MAX_LISTS, Math.floor(MAX_CODEBOOK_FLOATS / dimension));
  if (lists !== undefined && (lists < 1 || lists > mostLists)) {
    refuse(`In "description", the number of centroids must be from 1 to ${mostLists} at this dimension, or left out.`);
  }
  const options: VectorOptions = {
    dimension,
    metric: metricNamed((given.similarity as string) ?? 'L2_SQUARED')!,
    lists,
    quantization: scalarBits
      ? { kind: 'scalar', bits: Number(scalarBits) }
      : product(Number(parts), Number(productBits), dimension),
    probes: (given.scan_nprobes as number) ?? 1,
    trainList: given.train_list as number | undefined,
    fullVectors: given.persist_full_vector !== false,
  };
  if (options.trainList !== undefined && options.trainList < mostCentroids(options)) {
    refuse(
      `The option "train_list" must be at least the number of centroids to train, which is ${mostCentroids(options)}.`,
    );
  }
  return options;
}

function product(parts: number, bits: number, dimension: number): Quantization {
  if (dimension % parts !== 0) {
    refuse(
      `In "description", the number of subquantizers must divide the dimension, and ${parts} does not divide ${dimension}.`,
    );
  }
  const mostBits = Math.min(MAX_PRODUCT_BITS, Math.floor(Math.log2(MAX_CODEBOOK_FLOATS / dimension)));
  if (bits < 1 || bits > mostBits)
    refuse(`In "description", the bits of PQ must be from 1 to ${mostBits} at this dimension.`);
  return { kind: 'product', parts, bits };
}

function refuse(message: string): never {
  throw failure('indexOption', message);
}

/** The object after WITH that gives these options again. */
export function withClauseOf(options: VectorOptions): ValueObject {
  return {
    dimension: options.dimension,
    similarity: similarityOf(options),
    description: describeQuantization(options),
    scan_nprobes: options.probes,
    ...(options.trainList !== undefined && { train_list: options.trainList }),
    persist_full_vector: options.fullVectors,
  };
}

/** What `system:indexes` shows of a vector index's definition. */
export function vectorFields({ definition: { variety, keys, vector } }: IndexRecord): ValueObject {
  if (variety !== 'vector') return { with: vector && withClauseOf(vector) };
  const [key, ...include] = keys;
  return {
    index_key: [key],
    is_vector: true,
    include: include.length > 0 ? include : undefined,
    with: withClauseOf(vector!),
  };
}
