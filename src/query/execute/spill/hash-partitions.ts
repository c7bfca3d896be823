import { hashOf, randomSeed, type Identity } from './hash.js';
import { batchesFrom, Run, type SpillFile, type Tuple } from './run.js';
import { SortedRuns } from './sorted-runs.js';
import type { Workspace } from './workspace.js';

const PARTITIONS = 64;

/**
 * The tuples that an operator had no room for, split so that those with the same key lie together.
 *
 *            ┌─▶ partition ─▶ work ─▶ run ─┐
 *   tuples ──┼─▶ partition ─▶ work ─▶ run ─┼─▶ merged by position
 *    by hash └─▶ partition ─▶ work ─▶ run ─┘
 *
 * A tuple starts with its position in the operator's input. `work` is the operator itself, started afresh on one
 * partition, so it splits that again if it is still too large.
 */
export class HashPartitions {
  private readonly home: SpillFile;
  private readonly partitions: Run[];
  private readonly seed = randomSeed();

  constructor(private readonly workspace: Workspace) {
    this.home = workspace.createFile();
    this.partitions = Array.from({ length: PARTITIONS }, () => new Run(this.home, workspace.blockBytes));
  }

  /** The hash of a key of several parts is that of each in turn, given the one `before`. */
  hashOf(identity: Identity, before = this.seed): number {
    return hashOf(identity, before);
  }

  add(hash: number, tuple: Tuple): void {
    this.partitions[hash % PARTITIONS].append(tuple);
  }

  /** `work` must give its tuples in order of position. */
  async *drain(work: (batches: AsyncIterable<Tuple[]>) => AsyncIterable<Tuple[]>): AsyncGenerator<Tuple[]> {
    const { workspace } = this;
    for (const run of this.partitions) run.flush();
    const results = new SortedRuns((a, b) => (a[0] as number) - (b[0] as number), workspace);
    for (const run of this.partitions)
      if (run.blocks > 0) await results.add(work(batchesFrom(run.cursor(), workspace.execution)));
    this.home.file.close();
    yield* batchesFrom(await results.merged(), workspace.execution);
  }
}
