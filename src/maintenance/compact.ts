import type { Storage } from '../directory/storage.js';
import { nextTurn } from '../host/clock.js';
import { withLiveImage } from './live-image.js';
import { readVerified, refuseDamaged } from './verified-tables.js';

/** A compaction would give damaged data fresh checksums, so every table is verified first. */
export async function compact(storage: Storage, sweep: () => Promise<void>): Promise<void> {
  await withLiveImage(
    storage,
    () => undefined,
    async ({ image }) => {
      refuseDamaged(image);
      for (const table of image.tables) {
        readVerified(table);
        await nextTurn();
      }
    },
  );
  await sweep();
  await storage.store.compact();
  storage.catalog.compact();
}
