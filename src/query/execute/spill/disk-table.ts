import { firstWhere } from '../../../value/first-where.js';
import type { Value } from '../../../value/value.js';
import { hashOf, randomSeed, type Identity } from './hash.js';
import { batchesFrom, Run, type Cursor, type Tuple } from './run.js';
import { Sorter } from './sorter.js';
import { Workspace } from './workspace.js';

/** A probe decodes half a block, so blocks are as small as the memory for their list allows. */
const SMALLEST_BLOCK = 256;
/** What the list spends on a block, and the part of the free memory that it may take. */
const LISTED_BLOCK_BYTES = 32;
const LIST_SHARE = 1 / 4;

/** A tuple is the key's hash, the key, and then the row's values. */
export const FIRST_CELL = 2;

/**
 * A hash table in a file. Its rows are sorted by the hash of their key, so each block is a partition: the rows of one
 * range of hashes. Memory holds only where each range ends, and a probe reads the block that has its key.
 *
 * The probing side is never written out. So its rows keep their order and still stream, a LIMIT still ends the join
 * early, and a correlated subquery can probe the same table for each outer row.
 */
export class DiskTable {
  private readonly seed = randomSeed();
  private readonly sorting: Workspace;
  private readonly sorter: Sorter;
  private readonly lastHashes: number[] = [];
  private rows: Run | undefined;
  private bytes = 0;

  /** The caller releases both the workspace and the table. */
  constructor(private readonly workspace: Workspace) {
    this.sorting = new Workspace(workspace.execution);
    this.sorter = new Sorter((a, b) => (a[0] as number) - (b[0] as number), this.sorting);
  }

  /** If it gives a promise, await that before the next call. */
  add(key: Identity, cells: readonly Value[]): Promise<void> | undefined {
    const tuple = [hashOf(key, this.seed), key, ...cells];
    this.bytes += this.sorting.measure(tuple);
    return this.sorter.add(tuple);
  }

  /** Ends the input. */
  async finish(): Promise<void> {
    const { workspace, lastHashes } = this;
    const { execution } = workspace;
    const sorted = await this.sorter.sorted();
    const mostBlocks = (execution.budget.remainingBytes * LIST_SHARE) / LISTED_BLOCK_BYTES;
    const rows = (this.rows = new Run(workspace.createFile(), Math.max(this.bytes / mostBlocks, SMALLEST_BLOCK)));
    for await (const tuples of batchesFrom(sorted, execution))
      for (const tuple of tuples) if (rows.append(tuple)) lastHashes.push(tuple[0] as number);
    rows.flush();
    if (lastHashes.length < rows.blocks) lastHashes.push(Infinity);
    this.release();
    workspace.add(rows.blocks * LISTED_BLOCK_BYTES);
  }

  /** The key's rows, in the order in which they were added. */
  find(key: Identity): Cursor {
    const { lastHashes } = this;
    const hash = hashOf(key, this.seed);
    const candidates = this.rows!.cursor(firstWhere(lastHashes.length, (block) => lastHashes[block] >= hash));
    const matches = { bytes: 0, next };
    function next(): Tuple | undefined {
      for (let tuple = candidates.next(); tuple && (tuple[0] as number) <= hash; tuple = candidates.next()) {
        matches.bytes = candidates.bytes;
        if (tuple[1] === key || Object.is(tuple[1], key)) return tuple;
      }
      return undefined;
    }
    return matches;
  }

  /** Frees what only the building needs. */
  release(): void {
    this.sorting.release();
  }
}
