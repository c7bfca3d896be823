import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Catalog, CATALOG_FILE } from '../catalog/catalog.js';
import { MANIFEST_FILE, STORE_FOLDER, writeManifest } from '../directory/directory.js';
import { writeSeal } from '../directory/pairing.js';
import { createWhole } from '../directory/staging.js';
import type { Storage } from '../directory/storage.js';
import { copyImage } from '../kv/leveldb/salvage/copy-image.js';
import { withLiveImage } from './live-image.js';

/** Copies both stores as of one moment, and verifies what it copies. */
export function backup(storage: Storage, target: string): Promise<void> {
  const { id } = storage.directory;
  return createWhole('backup', target, (staging) =>
    withLiveImage(
      storage,
      () => storage.catalog.serialize(),
      async ({ image, commits, captured }) => {
        await copyImage(image, join(staging, STORE_FOLDER));
        await writeFile(join(staging, CATALOG_FILE), captured, { flush: true });
        const catalog = Catalog.open(join(staging, CATALOG_FILE), false);
        try {
          writeSeal(catalog, { id, commits, unsynced: false });
        } finally {
          catalog.close();
        }
        writeManifest(join(staging, MANIFEST_FILE), id);
      },
    ),
  );
}
