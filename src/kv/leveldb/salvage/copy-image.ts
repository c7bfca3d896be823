import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { nextTurn } from '../../../host/clock.js';
import { syncFolder } from '../../../host/files.js';
import { damage } from '../../backend/damage.js';
import { describeBlock, isIntactBlock, type TableFile } from '../format/table-file.js';
import type { StoreImage } from './store-image.js';

/** Writes the image as a store of its own. It refuses damage. */
export async function copyImage(image: StoreImage, folder: string): Promise<void> {
  const { list, tables, logs } = image;
  refuseDamaged(image);
  const write = (name: string, bytes: Buffer | string): Promise<void> =>
    writeFile(join(folder, name), bytes, { flush: true });
  await mkdir(folder);
  for (const table of tables) await write(table.info.name, readVerified(table));
  for (const { name, bytes, records } of logs) await write(name, bytes.subarray(0, records.at(-1)?.end ?? 0));
  await write(list!.manifestName, list!.manifest);
  await write('CURRENT', `${list!.manifestName}\n`);
  syncFolder(folder);
}

function refuseDamaged({ problems }: StoreImage): void {
  for (const problem of problems) throw damage(problem);
}

/** The bytes of a table. Throws if any of them is damaged. */
function readVerified(table: TableFile): Buffer {
  const { name, size } = table.info;
  const blocks = table.readIndex();
  if (typeof blocks === 'string') throw damage(blocks);
  const bytes = table.read(0, size);
  const damaged = blocks.slice().find((block) => !isIntactBlock(bytes, block.offset, block.size));
  if (damaged) throw damage(describeBlock(name, damaged));
  return bytes;
}

/** Throws if any of its files is damaged. */
export async function verifyImage(image: StoreImage): Promise<void> {
  refuseDamaged(image);
  for (const table of image.tables) {
    readVerified(table);
    await nextTurn();
  }
}
