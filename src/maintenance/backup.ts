import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Catalog } from '../catalog/catalog.js';
import { CATALOG_FILE, MANIFEST_FILE, STORE_FOLDER, writeManifest } from '../directory/directory.js';
import { writeSeal } from '../directory/pairing.js';
import { createWhole } from '../directory/staging.js';
import type { Storage } from '../directory/storage.js';
import { syncFolder } from '../host/files.js';
import type { StoreImage } from '../kv/leveldb/salvage/store-image.js';
import { withLiveImage } from './live-image.js';
import { readVerified, refuseDamaged } from './verified-tables.js';

/** Copies both stores as of one moment, and verifies what it copies. */
export function backup(storage: Storage, target: string): Promise<void> {
  const { id } = storage.directory;
  return createWhole('backup', target, (staging) =>
    withLiveImage(
      storage,
      () => storage.catalog.serialize(),
      async ({ image, commits, captured }) => {
        refuseDamaged(image);
        await writeFile(join(staging, CATALOG_FILE), captured, { flush: true });
        const catalog = Catalog.open(join(staging, CATALOG_FILE), false);
        try {
          writeSeal(catalog, { id, commits, unsynced: false });
        } finally {
          catalog.close();
        }
        await copyStore(image, join(staging, STORE_FOLDER));
        writeManifest(join(staging, MANIFEST_FILE), id);
      },
    ),
  );
}

async function copyStore({ list, tables, logs }: StoreImage, folder: string): Promise<void> {
  const write = (name: string, bytes: Buffer | string): Promise<void> =>
    writeFile(join(folder, name), bytes, { flush: true });
  await mkdir(folder);
  for (const table of tables) await write(table.info.name, readVerified(table));
  for (const { name, bytes, records } of logs) await write(name, bytes.subarray(0, records.at(-1)?.end ?? 0));
  await write(list!.manifestName, list!.manifest);
  await write('CURRENT', `${list!.manifestName}\n`);
  syncFolder(folder);
}
