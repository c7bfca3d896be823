import type { Command } from 'commander';
import { openDirectory } from '../open-directory.js';
import { write } from '../process.js';
import { printable } from '../terminal.js';

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .argument('<copy>', 'a new or empty directory')
    .addHelpText('after', '\nThe copy opens as a database.\n\nExample:\n  tuffet backup ./data ./backups/monday')
    .action(async (directory: string, copy: string) => {
      const db = await openDirectory(directory, 'read');
      await db.backup(copy).finally(() => db.close());
      await write(`Backed up to ${printable(copy)}.\n`);
    });
}
