import { sizeOf } from '../../../value/size.js';
import type { Value } from '../../../value/value.js';
import type { Lease } from '../../library/definition/definition.js';
import { ENTRY_BYTES } from '../budget.js';
import type { Execution } from '../execution.js';
import { Dictionary } from './codec.js';
import type { SpillFile } from './run.js';

// How a statement outgrows its memory. Each operator that holds rows has a workspace, which may take as much of the quota
// as it leaves free: half for a lone operator, and the rest for expressions, results and other operators. When the
// workspace is full, the operator moves rows to temporary files in one of four ways.
//
//   sorter.ts            sorted runs, merged                         ORDER BY, windows, ARRAY_AGG, MEDIAN
//   hash-partitions.ts   split by key, each part worked alone        GROUP BY, DISTINCT, set operations
//   disk-table.ts        in order of hash, a block read for a probe  hash joins
//   paged-list.ts        a list of which a few pages are in memory   a window's partition
//
// Each gives the same rows, in the same order, as the operator does in memory, and feeds aggregates in the same order.
// The planner relies on that, and so a quota never changes an answer. Buffers for the files are sized from the quota,
// and are not charged to it.

/** Below this, a workspace fails the statement sooner than write a file for every few rows. */
const LEAST_BYTES = 16 * 1024;
const BLOCKS_PER_QUOTA = 1024;
const SMALLEST_BLOCK = 4 * 1024;
const LARGEST_BLOCK = 64 * 1024;

/** The memory and the temporary files of one operator. */
export class Workspace {
  bytes = 0;
  private readonly lease: Lease;
  private readonly spills: boolean;
  private files: SpillFile[] | undefined;

  /** If it may not spill, or the database has no folder for it, it grows until the quota fails the statement. */
  constructor(
    readonly execution: Execution,
    maySpill = true,
  ) {
    this.lease = execution.budget.lease();
    this.spills = maySpill && execution.services.spillFolder !== undefined;
  }

  /** How much a run gathers before it writes. */
  get blockBytes(): number {
    return Math.min(Math.max(this.execution.budget.quotaBytes / BLOCKS_PER_QUOTA, SMALLEST_BLOCK), LARGEST_BLOCK);
  }

  /** What holding the value would take. Throws for one that could not be held even alone. */
  measure(value: Value): number {
    const { budget } = this.execution;
    const bytes = ENTRY_BYTES + sizeOf(value, budget.remainingBytes + this.bytes);
    budget.require(bytes - this.bytes);
    return bytes;
  }

  /** False, with nothing added, when it is time to spill. */
  tryAdd(bytes: number): boolean {
    const isFull = this.bytes + bytes > this.execution.budget.remainingBytes - bytes;
    if (isFull && this.spills && this.bytes >= LEAST_BYTES) return false;
    this.add(bytes);
    return true;
  }

  /** A negative number gives memory back. */
  add(bytes: number): void {
    this.lease.add(bytes);
    this.bytes += bytes;
  }

  createFile(): SpillFile {
    const { services, documentMeta } = this.execution;
    const created = { file: services.spillFolder!.createFile(), dictionary: new Dictionary(documentMeta) };
    (this.files ??= []).push(created);
    return created;
  }

  releaseMemory(): void {
    this.add(-this.bytes);
  }

  /** It can be used again afterwards. */
  release(): void {
    this.releaseMemory();
    for (const { file } of this.files ?? []) file.close();
    this.files = undefined;
  }
}
