import { join } from 'node:path';
import { STORE_FOLDER } from '../directory/directory.js';
import type { Storage } from '../directory/storage.js';
import { readHead } from '../kv/backend/bookkeeping.js';
import { Books } from '../kv/leveldb/salvage/read-image.js';
import { StoreImage } from '../kv/leveldb/salvage/store-image.js';

export interface LiveImage<Extra> {
  readonly image: StoreImage;
  readonly books: Books;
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
  while (store.latest.unavailable) await store.latest.unavailable;
  const { commits } = store;
  const captured = capture();
  const image = StoreImage.take(join(directory.path, STORE_FOLDER), commits);
  try {
    const books = await Books.read(image);
    const reached = readHead(books).commits;
    if (reached < commits) image.problems.add(`store/ ends at commit ${reached} and had reached ${commits}`);
    return await work({ image, books, commits, captured });
  } finally {
    image.close();
  }
}
