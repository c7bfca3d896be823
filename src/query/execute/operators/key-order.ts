import type { Hit } from '../../../index/ordered/scan.js';
import { isReady, readyBatch, type Batches } from '../batches.js';
import type { Execution } from '../execution.js';
import { batchesFrom, type Tuple } from '../spill/run.js';
import { Sorter } from '../spill/sorter.js';
import { Workspace } from '../spill/workspace.js';

/** The entries of an index scan, in the order of their documents' keys. */
export function inKeyOrder(batches: Batches<Hit>, execution: Execution): Batches<Hit> {
  if (!isReady(batches)) return sortByKey(batches, execution);
  return readyBatch((batches[0] ?? []).slice().sort((a, b) => compareBytes(a.id, b.id)));
}

async function* sortByKey(batches: AsyncIterable<Hit[]>, execution: Execution): AsyncGenerator<Hit[]> {
  const workspace = new Workspace(execution);
  const sorter = new Sorter((a, b) => compareBytes(a[0] as string, b[0] as string), workspace);
  try {
    for await (const hits of batches) {
      await execution.pause();
      for (const { id, key, entry } of hits) {
        const spilling = sorter.add([id, key, entry]);
        if (spilling) await spilling;
      }
    }
    for await (const tuples of batchesFrom(await sorter.sorted(), execution)) yield tuples.map(hitOf);
  } finally {
    workspace.release();
  }
}

function hitOf([id, key, entry]: Tuple): Hit {
  return {
    id: id as string,
    key: key as string,
    entry: Buffer.isBuffer(entry) ? entry : Buffer.from(entry as Uint8Array),
  };
}

function compareBytes(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
