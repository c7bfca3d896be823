import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { CATALOG_FILE } from '../../catalog/catalog.js';
import { STORE_FOLDER } from '../../directory/directory.js';
import { MIB } from '../../value/limits.js';
import { openDirectory } from '../open-directory.js';
import { write } from '../process.js';

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .addHelpText('after', '\nExample:\n  tuffet compact ./data')
    .action(async (directory: string) => {
      const db = await openDirectory(directory, 'write');
      const before = sizeOf(directory);
      await db.compact().finally(() => db.close());
      await write(`Compacted from ${before} to ${sizeOf(directory)}.\n`);
    });
}

function sizeOf(directory: string): string {
  const files = [CATALOG_FILE, ...readdirSync(join(directory, STORE_FOLDER)).map((name) => join(STORE_FOLDER, name))];
  const sizes = files.map((file) => statSync(join(directory, file), { throwIfNoEntry: false })?.size ?? 0);
  return `${(sizes.reduce((sum, size) => sum + size) / MIB).toFixed(1)} MiB`;
}
