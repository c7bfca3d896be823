// Product quantization. A vector is cut into parts, and its code has the number of the nearest centroid for each part,
// packed from the lowest bit up. Each part has panels of its own, `panelBytes` apart.
import { floatAt, nearestCentroid, storeScore } from './floats';

/** `code` must be zeroed, with three bytes to spare. */
export function encodeProduct(
  vector: usize,
  panels: usize,
  panelBytes: i32,
  parts: i32,
  width: i32,
  bits: i32,
  scratch: usize,
  code: usize,
): void {
  for (let part = 0; part < parts; part++, vector += width << 2, panels += panelBytes) {
    const word = code + ((part * bits) >> 3);
    const nearest = nearestCentroid(vector, panels, 1 << bits, width, scratch);
    store<u32>(word, load<u32>(word) | (nearest << ((part * bits) & 7)));
  }
}

/** Scores codes: `base` plus one figure from each part's row of the table. */
export function scoreProduct(
  table: usize,
  codes: usize,
  codeBytes: i32,
  count: i32,
  parts: i32,
  bits: i32,
  base: f32,
  out: usize,
): void {
  const mask = (1 << bits) - 1;
  for (let row = 0; row < count; row++, codes += codeBytes) {
    let sum = base;
    let part = 0;
    for (; bits == 8 && part + 4 <= parts; part += 4) {
      const rows = table + (part << 10);
      const first = floatAt(rows, load<u8>(codes + part)) + floatAt(rows + 1024, load<u8>(codes + part, 1));
      const second = floatAt(rows + 2048, load<u8>(codes + part, 2)) + floatAt(rows + 3072, load<u8>(codes + part, 3));
      sum += first + second;
    }
    for (; part < parts; part++) {
      const centroid = (load<u32>(codes + ((part * bits) >> 3)) >> ((part * bits) & 7)) & mask;
      sum += floatAt(table, (part << bits) + centroid);
    }
    storeScore(out, row, sum);
  }
}
