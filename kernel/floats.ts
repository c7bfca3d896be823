// Whole vectors of 32-bit floats. Every `usize` is an address in the instance's memory.

/** A panel holds this many centroids, dimension by dimension, so that any dimension fills the lanes. */
const PANEL = 16;

export function sumOfLanes(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function floatAt(floats: usize, index: i32): f32 {
  return load<f32>(floats + (usize(index) << 2));
}

/** A score that overflowed sorts last. */
export function storeScore(scores: usize, index: i32, score: f32): void {
  store<f32>(scores + (usize(index) << 2), isFinite(score) ? score : f32(Infinity));
}

export function dot(a: usize, b: usize, dimension: i32): f32 {
  let lanes = f32x4.splat(0);
  let at = 0;
  for (; at + 4 <= dimension; at += 4) {
    lanes = f32x4.add(lanes, f32x4.mul(v128.load(a + (at << 2)), v128.load(b + (at << 2))));
  }
  let sum = sumOfLanes(lanes);
  for (; at < dimension; at++) sum += floatAt(a, at) * floatAt(b, at);
  return sum;
}

function squaredDistance(a: usize, b: usize, dimension: i32): f32 {
  let lanes = f32x4.splat(0);
  let at = 0;
  for (; at + 4 <= dimension; at += 4) {
    const gap = f32x4.sub(v128.load(a + (at << 2)), v128.load(b + (at << 2)));
    lanes = f32x4.add(lanes, f32x4.mul(gap, gap));
  }
  let sum = sumOfLanes(lanes);
  for (; at < dimension; at++) {
    const gap = floatAt(a, at) - floatAt(b, at);
    sum += gap * gap;
  }
  return sum;
}

/** `out = a + factor * b`. */
export function addScaled(out: usize, a: usize, b: usize, factor: f32, dimension: i32): void {
  const factors = f32x4.splat(factor);
  let at = 0;
  for (; at + 4 <= dimension; at += 4) {
    v128.store(out + (at << 2), f32x4.add(v128.load(a + (at << 2)), f32x4.mul(factors, v128.load(b + (at << 2)))));
  }
  for (; at < dimension; at++) store<f32>(out + (at << 2), floatAt(a, at) + factor * floatAt(b, at));
}

/** Scores vectors that are not quantized: by the negated product, or else by the squared distance. */
export function scorePlain(query: usize, rows: usize, count: i32, dimension: i32, byProduct: bool, out: usize): void {
  for (let row = 0; row < count; row++, rows += dimension << 2) {
    storeScore(out, row, byProduct ? -dot(query, rows, dimension) : squaredDistance(query, rows, dimension));
  }
}

/** Copies a centroid into its place in the panels. */
export function setCentroid(panels: usize, index: i32, centroid: usize, dimension: i32): void {
  const first = panels + ((usize(index / PANEL) * dimension * PANEL + (index % PANEL)) << 2);
  for (let at = 0; at < dimension; at++) store<f32>(first + at * PANEL * 4, floatAt(centroid, at));
}

/** The squared distance to each centroid. `out` needs room for whole panels. */
export function panelDistances(point: usize, panels: usize, count: i32, dimension: i32, out: usize): void {
  const end = point + (dimension << 2);
  for (let first = 0; first < count; first += PANEL, out += PANEL * 4) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = point; at < end; at += 4, panels += PANEL * 4) {
      const value = v128.load32_splat(at);
      const gapA = f32x4.sub(v128.load(panels), value);
      const gapB = f32x4.sub(v128.load(panels, 16), value);
      const gapC = f32x4.sub(v128.load(panels, 32), value);
      const gapD = f32x4.sub(v128.load(panels, 48), value);
      a = f32x4.add(a, f32x4.mul(gapA, gapA));
      b = f32x4.add(b, f32x4.mul(gapB, gapB));
      c = f32x4.add(c, f32x4.mul(gapC, gapC));
      d = f32x4.add(d, f32x4.mul(gapD, gapD));
    }
    storePanel(out, a, b, c, d);
  }
}

/** The negated product with each centroid. `out` needs room for whole panels. */
export function panelProducts(point: usize, panels: usize, count: i32, dimension: i32, out: usize): void {
  const end = point + (dimension << 2);
  for (let first = 0; first < count; first += PANEL, out += PANEL * 4) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = point; at < end; at += 4, panels += PANEL * 4) {
      const value = v128.load32_splat(at);
      a = f32x4.sub(a, f32x4.mul(v128.load(panels), value));
      b = f32x4.sub(b, f32x4.mul(v128.load(panels, 16), value));
      c = f32x4.sub(c, f32x4.mul(v128.load(panels, 32), value));
      d = f32x4.sub(d, f32x4.mul(v128.load(panels, 48), value));
    }
    storePanel(out, a, b, c, d);
  }
}

function storePanel(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** Which centroid is nearest. Of equals it is the first. `scratch` needs room for whole panels. */
export function nearestCentroid(point: usize, panels: usize, count: i32, dimension: i32, scratch: usize): i32 {
  panelDistances(point, panels, count, dimension, scratch);
  for (let at = count; at & 3; at++) store<f32>(scratch + (at << 2), Infinity);
  let least = f32x4.splat(Infinity);
  for (let at = 0; at < count; at += 4) least = f32x4.pmin(least, v128.load(scratch + (at << 2)));
  least = f32x4.pmin(least, v128.shuffle<f32>(least, least, 2, 3, 0, 1));
  least = f32x4.pmin(least, v128.shuffle<f32>(least, least, 1, 0, 3, 2));
  for (let at = 0; at < count; at += 4) {
    const found = i32x4.bitmask(f32x4.eq(least, v128.load(scratch + (at << 2))));
    if (found) return at + ctz(found) < count ? at + ctz(found) : 0;
  }
  return 0;
}
