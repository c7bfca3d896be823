import type { Value } from '../../value/value.js';
import { dotProduct, toVector } from '../../value/vector.js';
import type { VectorOptions } from '../core/definitions.js';
import { FLOAT_BYTES, inWholePanels, Kernel, type Address } from './kernel.js';
import { productQuantizer } from './product-quantizer.js';
import { plainQuantizer, type Quantizer } from './quantizer.js';
import { scalarQuantizer } from './scalar-quantizer.js';

/** Codes pass through the kernel's memory in pieces that stay in the processor's nearest cache. */
const PIECE_BYTES = 16_384;

/** What training found: `lists` centroids, and after them whatever the quantizer needs. */
export interface Trained {
  readonly lists: number;
  readonly floats: Float32Array;
}

/** A value as an index compares it, or undefined if it has no distance to the index's vectors. */
export function toPoint(value: Value, { dimension, metric }: VectorOptions): Float32Array | undefined {
  const vector = toVector(value);
  if (vector?.length !== dimension) return undefined;
  // Between vectors of length 1, the cosine distance is half the squared distance.
  const length = metric === 'cosine' ? Math.sqrt(dotProduct(vector, vector)) : 1;
  if (length === 0) return undefined;
  const point = new Float32Array(dimension);
  for (let at = 0; at < dimension; at++) point[at] = vector[at] / length;
  return point;
}

/** Puts points into lists as codes, and scores codes against a query. The same point always gives the same code. */
export class Codebook {
  readonly lists: number;
  readonly quantizer: Quantizer;
  private readonly kernel = new Kernel();
  private readonly rowsPerPiece: number;
  private readonly at: Record<'centroids' | 'panels' | 'point' | 'residual' | 'scores' | 'codes', Address>;

  /** Without training there is one list, whose codes are the points themselves. */
  constructor(
    private readonly options: VectorOptions,
    trained: Trained | undefined,
  ) {
    const { kernel } = this;
    const { dimension, quantization } = options;
    const lists = (this.lists = trained?.lists ?? 1);
    const parameters = trained?.floats.subarray(lists * dimension);
    if (!parameters) this.quantizer = plainQuantizer(kernel, dimension);
    else if (quantization.kind === 'product')
      this.quantizer = productQuantizer(kernel, dimension, quantization, parameters);
    else this.quantizer = scalarQuantizer(kernel, dimension, quantization.bits, parameters);
    this.rowsPerPiece = Math.ceil(PIECE_BYTES / this.quantizer.codeBytes);
    this.at = {
      centroids: kernel.allocate(lists * dimension),
      panels: kernel.allocate(inWholePanels(lists) * dimension),
      point: kernel.allocate(dimension),
      residual: kernel.allocate(dimension),
      scores: kernel.allocate(Math.max(lists, this.rowsPerPiece)),
      codes: kernel.allocate((this.rowsPerPiece * this.quantizer.codeBytes) / FLOAT_BYTES),
    };
    if (trained) kernel.write(this.at.centroids, trained.floats.subarray(0, lists * dimension));
    kernel.setPanels(this.at.panels, this.at.centroids, lists, dimension);
  }

  /** The code is good until the next call of any method. */
  encode(point: Float32Array): { list: number; code: Uint8Array } {
    const { kernel, at, quantizer } = this;
    const { dimension } = this.options;
    kernel.write(at.point, point);
    const list = kernel.run.nearestCentroid(at.point, at.panels, this.lists, dimension, at.scores);
    kernel.run.addScaled(at.residual, at.point, this.centroidOf(list), -1, dimension);
    const code = kernel.bytes.subarray(at.codes, at.codes + quantizer.codeBytes).fill(0);
    quantizer.encode(at.residual, at.codes);
    return { list, code };
  }

  /** How near each list's centroid is to the query. */
  scoreLists(query: Float32Array): Float32Array {
    const { kernel, at } = this;
    const { dimension, metric } = this.options;
    kernel.write(at.point, query);
    const score = metric === 'dot' ? kernel.run.panelProducts : kernel.run.panelDistances;
    score(at.point, at.panels, this.lists, dimension, at.scores);
    return kernel.view(at.scores, this.lists).slice();
  }

  /** A score for each of a list's codes. It is Infinity where 32-bit floats overflow. */
  scoreCodes(query: Float32Array, list: number, codes: Uint8Array): Float32Array {
    const { kernel, at, quantizer, rowsPerPiece } = this;
    const { dimension, metric } = this.options;
    kernel.write(at.point, query);
    kernel.run.addScaled(at.residual, at.point, this.centroidOf(list), -1, dimension);
    const score =
      metric === 'dot'
        ? quantizer.aim(at.point, -kernel.run.dot(at.point, this.centroidOf(list), dimension))
        : quantizer.aim(at.residual, undefined);
    const scores = new Float32Array(codes.length / quantizer.codeBytes);
    for (let first = 0; first < scores.length; first += rowsPerPiece) {
      const count = Math.min(rowsPerPiece, scores.length - first);
      kernel.bytes.set(codes.subarray(first * quantizer.codeBytes, (first + count) * quantizer.codeBytes), at.codes);
      score(at.codes, count, at.scores);
      scores.set(kernel.view(at.scores, count), first);
    }
    return scores;
  }

  /** A score in the index's own metric. */
  distanceOf(score: number): number {
    const { metric } = this.options;
    if (metric === 'dot') return score + 0;
    const squared = Math.max(score, 0);
    return metric === 'l2' ? Math.sqrt(squared) : metric === 'cosine' ? Math.min(squared / 2, 2) : squared;
  }

  private centroidOf(list: number): Address {
    return this.at.centroids + list * this.options.dimension * FLOAT_BYTES;
  }
}
