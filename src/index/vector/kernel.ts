import { failure, messageOf } from '../../errors/tuffet-error.js';
import { KERNEL_BASE64 } from './generated/kernel-bytes.js';

/** TypeScript declares WebAssembly for browsers only. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Routines };
};

/** A place in a kernel's memory, in bytes. */
export type Address = number;

/** The exports of kernel/index.ts, where each is described. */
interface Routines {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  dot(a: Address, b: Address, dimension: number): number;
  addScaled(out: Address, a: Address, b: Address, factor: number, dimension: number): void;
  setCentroid(panels: Address, index: number, centroid: Address, dimension: number): void;
  panelDistances(point: Address, panels: Address, count: number, dimension: number, out: Address): void;
  panelProducts(point: Address, panels: Address, count: number, dimension: number, out: Address): void;
  nearestCentroid(point: Address, panels: Address, count: number, dimension: number, scratch: Address): number;
  scorePlain(query: Address, rows: Address, count: number, dimension: number, byProduct: boolean, out: Address): void;
  encodeScalar(vector: Address, spreads: Address, dimension: number, bits: number, code: Address): void;
  aimScalar(target: Address, spreads: Address, dimension: number, bits: number, aim: Address): void;
  scoreScalar(
    target: Address,
    aim: Address,
    codes: Address,
    codeBytes: number,
    count: number,
    dimension: number,
    bits: number,
    byProduct: boolean,
    base: number,
    out: Address,
  ): void;
  encodeProduct(
    vector: Address,
    panels: Address,
    panelBytes: number,
    parts: number,
    width: number,
    bits: number,
    scratch: Address,
    code: Address,
  ): void;
  scoreProduct(
    table: Address,
    codes: Address,
    codeBytes: number,
    count: number,
    parts: number,
    bits: number,
    base: number,
    out: Address,
  ): void;
}

export const FLOAT_BYTES = 4;
const PAGE_BYTES = 65_536;
const PANEL = 16;
/** Routines work on whole groups of up to 64 numbers, and so reach past the end of what they are given. */
const SLACK_BYTES = 64 * FLOAT_BYTES;

let compiled: object | undefined;

export function inWholePanels(centroids: number): number {
  return Math.ceil(centroids / PANEL) * PANEL;
}

/** An instance of the SIMD routines with a memory of its own, which is freed with it. */
export class Kernel {
  readonly run: Routines;
  /** All of the memory. `allocate` replaces both views. */
  bytes = new Uint8Array(0);
  private floats = new Float32Array(0);
  private end = 0;

  constructor() {
    this.run = starting(() => {
      compiled ??= new WebAssembly.Module(Buffer.from(KERNEL_BASE64, 'base64'));
      return new WebAssembly.Instance(compiled).exports;
    });
  }

  /** Zeroed room for `floats` numbers, with more zeros after it. */
  allocate(floats: number): Address {
    const { memory } = this.run;
    const start = this.end;
    this.end += inWholePanels(floats) * FLOAT_BYTES + SLACK_BYTES;
    const pages = Math.ceil((this.end - memory.buffer.byteLength) / PAGE_BYTES);
    if (pages > 0) starting(() => memory.grow(pages));
    this.bytes = new Uint8Array(memory.buffer);
    this.floats = new Float32Array(memory.buffer);
    return start;
  }

  write(address: Address, floats: ArrayLike<number>): void {
    this.floats.set(floats, address / FLOAT_BYTES);
  }

  /** Good until the next `allocate`. */
  view(address: Address, floats: number): Float32Array {
    return this.floats.subarray(address / FLOAT_BYTES, address / FLOAT_BYTES + floats);
  }

  /** Lays centroids, which follow each other at `rows`, out as the routines that compare with all of them need. */
  setPanels(panels: Address, rows: Address, count: number, dimension: number): void {
    for (let at = 0; at < count; at++) this.run.setCentroid(panels, at, rows + at * dimension * FLOAT_BYTES, dimension);
  }
}

function starting<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const advice = 'Run without --jitless or a limit on address space, on a processor with SSE4.1 or NEON.';
    throw failure('noVectorKernel', `Vector indexes need WebAssembly SIMD (${messageOf(cause)}). ${advice}`, { cause });
  }
}
