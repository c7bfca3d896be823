import { MISSING, type Value } from '../../../value/value.js';
import type { Summary } from '../aggregates/definition.js';
import type { FrameExtent } from './frames.js';

const RECENT_NODES = 4096;

/**
 * A segment tree: each node summarizes the leaves below it. A result is merged from nodes that hold only the values
 * asked for, so a value that has left a frame leaves no rounding error behind.
 * Node n has the children 2n and 2n + 1, and the leaves are numbered from `leaves.length`.
 */
export class SummaryTree {
  /** Undefined until a node is needed, and again once a leaf below it changes. */
  private readonly nodes: (Summary | undefined)[];
  /** Some of the lower nodes, which `nodes` has no room for. */
  private readonly recent = new Map<number, Summary>();

  /** If it keeps fewer nodes than it has leaves, it computes the others again when asked, and no leaf may be set. */
  constructor(
    private readonly leaves: Value[],
    private readonly create: () => Summary,
    kept = leaves.length,
  ) {
    this.nodes = new Array<Summary | undefined>(kept).fill(undefined);
  }

  /** MISSING empties the leaf. */
  set(leaf: number, value: Value = MISSING): void {
    this.leaves[leaf] = value;
    for (let node = (leaf + this.leaves.length) >>> 1; node > 0 && this.nodes[node]; node >>>= 1) {
      this.nodes[node] = undefined;
    }
  }

  /** Computes a node ahead of its use. Going from the last node to the first, each call is a small step. */
  prepare(node: number): Summary {
    const isKept = node < this.nodes.length;
    const known = isKept ? this.nodes[node] : this.recent.get(node);
    if (known) return known;
    const summary = this.create();
    this.include(summary, 2 * node);
    this.include(summary, 2 * node + 1);
    if (isKept) return (this.nodes[node] = summary);
    if (this.recent.size === RECENT_NODES) this.recent.clear();
    this.recent.set(node, summary);
    return summary;
  }

  resultOf(spans: readonly FrameExtent[]): Value {
    const summary = this.create();
    const { length } = this.leaves;
    for (const { from, to } of spans) {
      for (let low = from + length, high = to + length; low < high; low >>>= 1, high >>>= 1) {
        if (low & 1) this.include(summary, low++);
        if (high & 1) this.include(summary, --high);
      }
    }
    return summary.result();
  }

  private include(summary: Summary, node: number): void {
    const { leaves } = this;
    if (node >= leaves.length) summary.add(leaves[node - leaves.length]);
    else summary.merge(this.prepare(node));
  }
}
