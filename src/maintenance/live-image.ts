import { join } from 'node:path';
import { STORE_FOLDER } from '../directory/directory.js';
import type { Storage } from '../directory/storage.js';
import { readHead } from '../kv/backend/bookkeeping.js';
import { ImageBookkeeping } from '../kv/leveldb/salvage/read-image.js';
import { StoreImage } from '../kv/leveldb/salvage/store-image.js';

export interface LiveImage<Extra> {
  readonly image: StoreImage;
  readonly bookkeeping: ImageBookkeeping;
  readonly commits: number;
  /** What `capture` gave. */
  readonly captured: Extra;
}

/** Lends `work` the files of an open store. `capture` runs at the same moment, to take the catalog as it then is. */
export async function withLiveImage<Extra, Result>(
  { store, directory }: Storage,
  capture: () => Extra,
  work: (live: LiveImage<Extra>) => Promise<Result>,
): Promise<Result> {
  const { commits } = store;
  const captured = capture();
  const image = StoreImage.take(join(directory.path, STORE_FOLDER), commits);
  try {
    const bookkeeping = await ImageBookkeeping.read(image);
    const reached = readHead(bookkeeping).commits;
    if (reached < commits) image.problems.add(`store/ ends at commit ${reached} and had reached ${commits}`);
    return await work({ image, bookkeeping, commits, captured });
  } finally {
    image.close();
  }
}
