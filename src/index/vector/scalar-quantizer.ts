import { pointAt, type Pause, type Points } from './k-means.js';
import { FLOAT_BYTES, type Kernel } from './kernel.js';
import type { Quantizer } from './quantizer.js';

/** By the bits of a level. kernel/scalar.ts has the layout. */
const FORMS: Record<number, { groupLevels: number; groupBytes: number; rerankFactor: number }> = {
  4: { groupLevels: 32, groupBytes: 16, rerankFactor: 3 },
  6: { groupLevels: 64, groupBytes: 48, rerankFactor: 2 },
  8: { groupLevels: 16, groupBytes: 16, rerankFactor: 1.5 },
};
const HEADER_BYTES = 2 * FLOAT_BYTES;
/** A dimension that hardly varied in training may vary later, and must not then take all of a code's precision. */
const LEAST_SHARE_OF_MEAN = 1 / 8;

/** How far each dimension strays from zero, as a root mean square. */
export async function trainScalar(kernel: Kernel, points: Points, pause: Pause): Promise<Float32Array> {
  const { count, dimension } = points;
  const squares = new Float64Array(dimension);
  for (let point = 0; point < count; point++) {
    if (point % 64 === 0) await pause();
    const vector = kernel.view(pointAt(points, point), dimension);
    for (let at = 0; at < dimension; at++) squares[at] += vector[at] * vector[at];
  }
  const spreads = squares.map((sum) => Math.sqrt(sum / count));
  const mean = spreads.reduce((a, b) => a + b) / dimension;
  return Float32Array.from(spreads, (spread) => (mean > 0 ? Math.max(spread / mean, LEAST_SHARE_OF_MEAN) : 1));
}

export function scalarQuantizer(kernel: Kernel, dimension: number, bits: number, trained: Float32Array): Quantizer {
  const { groupLevels, groupBytes, rerankFactor } = FORMS[bits];
  const levelBytes = Math.floor(dimension / groupLevels) * groupBytes + Math.min(dimension % groupLevels, groupBytes);
  const codeBytes = HEADER_BYTES + levelBytes;
  const spreads = kernel.allocate(dimension);
  const aim = kernel.allocate(dimension);
  kernel.write(spreads, trained);
  return {
    codeBytes,
    rerankFactor,
    encode: (vector, code) => kernel.run.encodeScalar(vector, spreads, dimension, bits, code),
    aim(target, base) {
      kernel.run.aimScalar(target, spreads, dimension, bits, aim);
      return (codes, count, out) =>
        kernel.run.scoreScalar(
          target,
          aim,
          codes,
          codeBytes,
          count,
          dimension,
          bits,
          base !== undefined,
          base ?? 0,
          out,
        );
    },
  };
}
