import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { isArray, type Value } from '../../../value/value.js';
import {
  decodeVector,
  dotProduct,
  encodeVector,
  METRIC_NAMES,
  metricNamed,
  toVector,
  vectorDistance,
} from '../../../value/vector.js';
import { define, type FunctionFamily } from '../definition/definition.js';
import { SLOT_BYTES } from '../definition/reserve.js';

function distance(stored: Value, query: Value, metricName: string): Value {
  const metric = metricNamed(metricName);
  if (!metric) {
    const names = [...METRIC_NAMES.keys()].join(', ');
    throw failure('evaluation', `There is no distance metric ${quote(metricName)}. Use one of ${names}.`);
  }
  const a = toVector(stored);
  const b = a && toVector(query);
  if (!b || a.length !== b.length) return null;
  const result = vectorDistance(metric, a, b);
  return Number.isNaN(result) ? null : result;
}

export const vectorFunctions: FunctionFamily = {
  title: 'Vectors',
  functions: [
    define({
      names: ['APPROX_VECTOR_DISTANCE', 'ANN_DISTANCE'],
      parameters: [
        'vector: value',
        'query: value',
        'metric: string',
        'nprobes?: any',
        'rerank?: any',
        'topNScan?: any',
      ],
      description:
        'Like VECTOR_DISTANCE, but ordering by it may use a vector index, which the last three arguments tune. Exact without one.',
      body: ([vector, query, metric]) => distance(vector, query, metric),
    }),
    define({
      names: ['DECODE_VECTOR', 'VECTOR_DECODE'],
      parameters: ['base64: string', 'bigEndian?: boolean'],
      description: 'The vector that ENCODE_VECTOR turned into this text, or NULL if the text holds no vector.',
      body: ([text, bigEndian], context) => {
        context.allocate(2 * text.length);
        const vector = decodeVector(text, bigEndian);
        return vector ? Array.from(vector) : null;
      },
    }),
    define({
      names: ['ENCODE_VECTOR', 'VECTOR_ENCODE'],
      parameters: ['vector: array', 'bigEndian?: boolean'],
      description: 'The base64 of the numbers as 32-bit floats, little-endian unless `bigEndian` is TRUE.',
      body: ([array, bigEndian], context) => {
        context.allocate(SLOT_BYTES * array.length);
        const vector = toVector(array);
        return vector ? encodeVector(vector, bigEndian) : null;
      },
    }),
    define({
      names: ['ISVECTOR', 'IS_VECTOR'],
      parameters: ['value: value', 'dimension: integer', 'format: nullable'],
      description: 'Whether the value is an array of `dimension` numbers that fit the format, which must be "float32".',
      body: ([value, dimension, format]) => {
        if (typeof format !== 'string' || format.toLowerCase() !== 'float32') {
          throw failure('evaluation', 'The format of ISVECTOR must be "float32".');
        }
        return isArray(value) && toVector(value)?.length === dimension;
      },
    }),
    define({
      names: ['NORMALIZE_VECTOR', 'NORMALISE_VECTOR', 'VECTOR_NORMALIZE', 'VECTOR_NORMALISE'],
      parameters: ['vector: array'],
      description: 'The vector of length 1 that has the same direction. NULL for a zero vector, which has none.',
      body: ([array]) => {
        const vector = toVector(array);
        const length = vector && Math.sqrt(dotProduct(vector, vector));
        return length ? Array.from(vector, (element) => element / length) : null;
      },
    }),
    define({
      names: ['VECTOR_DISTANCE', 'KNN_DISTANCE'],
      parameters: ['vector: value', 'query: value', 'metric: string'],
      description:
        'The exact distance between two vectors, each an array or base64, by COSINE, DOT (negated), L2 (EUCLIDEAN) or L2_SQUARED (EUCLIDEAN_SQUARED). NULL if their dimensions differ.',
      body: ([vector, query, metric]) => distance(vector, query, metric),
    }),
  ],
};
