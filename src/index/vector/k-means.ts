import { FLOAT_BYTES, inWholePanels, type Address, type Kernel } from './kernel.js';

const ROUNDS = 12;
/** The last rounds only settle the centroids. */
const SETTLING_ROUNDS = 3;
/** Points beyond this many for each centroid hardly move it. */
const POINTS_PER_CENTROID = 256;
/** Numbers compared between two looks at the clock. */
const WORK_PER_PAUSE = 1_000_000;
/** How far towards one of its members a centroid's new twin starts. */
const TWIN_OFFSET = 0.01;

/** Gives the event loop a turn when one is due, and throws if the work must stop. */
export type Pause = () => Promise<void> | undefined;

/** Vectors, or equal parts of them, in a kernel's memory and in random order. */
export interface Points {
  readonly first: Address;
  readonly strideBytes: number;
  readonly count: number;
  readonly dimension: number;
}

/** Lloyd's algorithm, with room in a kernel for `count` centroids. It can be run on one set of points after another. */
export class KMeans {
  private readonly rows: Address;
  private readonly panels: Address;
  private readonly sums: Address;
  private readonly scratch: Address;

  constructor(
    private readonly kernel: Kernel,
    private readonly count: number,
    private readonly dimension: number,
  ) {
    this.rows = kernel.allocate(count * dimension);
    this.sums = kernel.allocate(count * dimension);
    this.panels = kernel.allocate(inWholePanels(count) * dimension);
    this.scratch = kernel.allocate(count);
  }

  /** Gives the centroids, one after the other. There must be at least as many points. */
  async fit(points: Points, pause: Pause): Promise<Float32Array> {
    const { kernel, count, dimension } = this;
    const used = { ...points, count: Math.min(points.count, count * POINTS_PER_CENTROID) };
    for (let at = 0; at < count; at++) kernel.write(this.rowOf(at), kernel.view(pointAt(points, at), dimension));
    kernel.setPanels(this.panels, this.rows, count, dimension);
    const labels = new Int32Array(used.count).fill(-1);
    for (let round = 0, moved = true; round < ROUNDS && moved; round++) {
      const sizes = new Int32Array(count);
      const members = new Int32Array(count);
      kernel.view(this.sums, count * dimension).fill(0);
      moved = false;
      await this.assign(used, pause, (at, nearest) => {
        const sum = this.sums + nearest * dimension * FLOAT_BYTES;
        kernel.run.addScaled(sum, sum, pointAt(used, at), 1, dimension);
        moved ||= labels[at] !== nearest;
        labels[at] = nearest;
        members[nearest] = at;
        sizes[nearest]++;
      });
      this.moveToMeans(sizes);
      if (round < ROUNDS - SETTLING_ROUNDS && this.rebalance(used, sizes, members)) moved = true;
      kernel.setPanels(this.panels, this.rows, count, dimension);
    }
    return kernel.view(this.rows, count * dimension).slice();
  }

  /** Replaces each point by its difference from the nearest centroid. */
  subtractFrom(points: Points, pause: Pause): Promise<void> {
    return this.assign(points, pause, (at, nearest) => {
      const point = pointAt(points, at);
      this.kernel.run.addScaled(point, point, this.rowOf(nearest), -1, this.dimension);
    });
  }

  private async assign(points: Points, pause: Pause, each: (at: number, nearest: number) => void): Promise<void> {
    const { kernel, count, dimension, panels, scratch } = this;
    const stride = Math.ceil(WORK_PER_PAUSE / (inWholePanels(count) * dimension));
    for (let at = 0; at < points.count; at++) {
      if (at % stride === 0) await pause();
      each(at, kernel.run.nearestCentroid(pointAt(points, at), panels, count, dimension, scratch));
    }
  }

  private moveToMeans(sizes: Int32Array): void {
    const { kernel, dimension } = this;
    sizes.forEach((size, at) => {
      if (size === 0) return;
      const row = this.rowOf(at);
      kernel.view(row, dimension).fill(0);
      kernel.run.addScaled(row, row, this.sums + at * dimension * FLOAT_BYTES, 1 / size, dimension);
    });
  }

  /** Gives up the smallest clusters to split the largest, because a search pays for the length of its lists. */
  private rebalance(points: Points, sizes: Int32Array, members: Int32Array): boolean {
    const { kernel, count, dimension } = this;
    const usual = points.count / count;
    const bySize = Array.from(sizes.keys()).sort((a, b) => sizes[a] - sizes[b]);
    let splits = 0;
    for (; splits < count / 2; splits++) {
      const small = bySize[splits];
      const large = bySize[count - 1 - splits];
      if (sizes[small] >= usual / 2 || sizes[large] < Math.max(4 * sizes[small], usual, 2)) break;
      const twin = this.rowOf(small);
      const centroid = this.rowOf(large);
      kernel.run.addScaled(twin, pointAt(points, members[large]), centroid, -1, dimension);
      kernel.run.addScaled(twin, centroid, twin, TWIN_OFFSET, dimension);
    }
    return splits > 0;
  }

  private rowOf(centroid: number): Address {
    return this.rows + centroid * this.dimension * FLOAT_BYTES;
  }
}

export function pointAt({ first, strideBytes }: Points, at: number): Address {
  return first + at * strideBytes;
}
