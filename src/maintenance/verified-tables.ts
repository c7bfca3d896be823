import { damage } from '../kv/backend/damage.js';
import { describeBlock, isIntactBlock, type TableFile } from '../kv/leveldb/format/table-file.js';
import type { StoreImage } from '../kv/leveldb/salvage/store-image.js';

export function refuseDamaged({ problems }: StoreImage): void {
  for (const problem of problems) throw damage(problem);
}

/** The bytes of a table. Throws if any of them is damaged. */
export function readVerified(table: TableFile): Buffer {
  const { name, size } = table.info;
  const blocks = table.readIndex();
  if (typeof blocks === 'string') throw damage(blocks);
  const bytes = table.read(0, size);
  const damaged = blocks.slice().find((block) => !isIntactBlock(bytes, block.offset, block.size));
  if (damaged) throw damage(describeBlock(name, damaged));
  return bytes;
}
