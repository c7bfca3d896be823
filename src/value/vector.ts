import { decodeBase64 } from './bytes.js';
import { isArray, isNumeric, type Value } from './value.js';

/** At least one number, each within the range of a 32-bit float. An array keeps the precision that it was given. */
export type Vector = readonly number[] | Float32Array;

export type Metric = 'cosine' | 'dot' | 'l2' | 'l2_squared';

/** The names by which a statement asks for a metric. */
export const METRIC_NAMES: ReadonlyMap<string, Metric> = new Map([
  ['COSINE', 'cosine'],
  ['DOT', 'dot'],
  ['L2', 'l2'],
  ['EUCLIDEAN', 'l2'],
  ['L2_SQUARED', 'l2_squared'],
  ['EUCLIDEAN_SQUARED', 'l2_squared'],
]);

const FLOAT_BYTES = Float32Array.BYTES_PER_ELEMENT;

/** Names ignore case. */
export function metricNamed(name: string): Metric | undefined {
  return METRIC_NAMES.get(name.toUpperCase());
}

/** Reads an array of numbers, or the base64 of little-endian floats. Undefined for anything that is not a vector. */
export function toVector(value: Value): Vector | undefined {
  if (typeof value === 'string') return decodeVector(value);
  if (!isArray(value) || value.length === 0) return undefined;
  for (let at = 0; at < value.length; at++) {
    const element = value[at];
    if (typeof element === 'bigint') return value.every(isNumeric) ? toVector(value.map(Number)) : undefined;
    if (typeof element !== 'number' || !Number.isFinite(Math.fround(element))) return undefined;
  }
  return value as readonly number[];
}

export function decodeVector(text: string, bigEndian = false): Float32Array | undefined {
  const bytes = decodeBase64(text);
  if (!bytes?.length || bytes.length % FLOAT_BYTES !== 0) return undefined;
  const floats = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const vector = new Float32Array(bytes.length / FLOAT_BYTES);
  for (let at = 0; at < vector.length; at++) {
    vector[at] = floats.getFloat32(at * FLOAT_BYTES, !bigEndian);
    if (!Number.isFinite(vector[at])) return undefined;
  }
  return vector;
}

export function encodeVector(vector: Vector, bigEndian = false): string {
  const floats = new DataView(new ArrayBuffer(vector.length * FLOAT_BYTES));
  for (let at = 0; at < vector.length; at++) floats.setFloat32(at * FLOAT_BYTES, vector[at], !bigEndian);
  return Buffer.from(floats.buffer).toString('base64');
}

export function dotProduct(a: Vector, b: Vector): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

function squaredDistance(a: Vector, b: Vector): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) {
    const difference = a[at] - b[at];
    sum += difference * difference;
  }
  return sum;
}

/** For vectors of one dimension. Nearer is smaller in every metric. The cosine distance to a zero vector is NaN. */
export function vectorDistance(metric: Metric, a: Vector, b: Vector): number {
  switch (metric) {
    case 'cosine': {
      const cosine = dotProduct(a, b) / Math.sqrt(dotProduct(a, a) * dotProduct(b, b));
      // Rounding can carry a cosine just past ±1.
      return 1 - Math.max(-1, Math.min(1, cosine));
    }
    case 'dot':
      return 0 - dotProduct(a, b);
    case 'l2':
      return Math.sqrt(squaredDistance(a, b));
    case 'l2_squared':
      return squaredDistance(a, b);
  }
}
