import { damage } from '../../kv/damage.js';
import type { StoreImage } from '../../kv/files/store-image.js';
import { describeBlock, isIntactBlock, type TableFile } from '../../kv/files/table-file.js';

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
