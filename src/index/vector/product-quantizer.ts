import type { Quantization } from '../core/definitions.js';
import { KMeans, type Pause, type Points } from './k-means.js';
import { FLOAT_BYTES, inWholePanels, type Kernel } from './kernel.js';
import type { Quantizer } from './quantizer.js';

type Product = Extract<Quantization, { kind: 'product' }>;

/** The centroids of each part in turn. */
export async function trainProduct(
  kernel: Kernel,
  points: Points,
  { parts, bits }: Product,
  pause: Pause,
): Promise<Float32Array> {
  const count = 2 ** bits;
  const width = points.dimension / parts;
  const means = new KMeans(kernel, count, width);
  const trained = new Float32Array(count * points.dimension);
  for (let part = 0; part < parts; part++) {
    const slices = { ...points, first: points.first + part * width * FLOAT_BYTES, dimension: width };
    trained.set(await means.fit(slices, pause), part * count * width);
  }
  return trained;
}

export function productQuantizer(
  kernel: Kernel,
  dimension: number,
  { parts, bits }: Product,
  trained: Float32Array,
): Quantizer {
  const count = 2 ** bits;
  const width = dimension / parts;
  const panelBytes = inWholePanels(count) * width * FLOAT_BYTES;
  const codeBytes = Math.ceil((parts * bits) / 8);
  const panels = kernel.allocate((parts * panelBytes) / FLOAT_BYTES);
  const table = kernel.allocate(Math.max(parts, width) * count);
  for (let part = 0; part < parts; part++) {
    kernel.write(table, trained.subarray(part * count * width, (part + 1) * count * width));
    kernel.setPanels(panels + part * panelBytes, table, count, width);
  }
  return {
    codeBytes,
    rerankFactor: 4,
    encode: (vector, code) => kernel.run.encodeProduct(vector, panels, panelBytes, parts, width, bits, table, code),
    aim(target, base) {
      const fillRow = base === undefined ? kernel.run.panelDistances : kernel.run.panelProducts;
      // A row shorter than a panel spills into the next, which is filled after it.
      for (let part = 0; part < parts; part++) {
        const slice = target + part * width * FLOAT_BYTES;
        fillRow(slice, panels + part * panelBytes, count, width, table + part * count * FLOAT_BYTES);
      }
      return (codes, rows, out) => kernel.run.scoreProduct(table, codes, codeBytes, rows, parts, bits, base ?? 0, out);
    },
  };
}
