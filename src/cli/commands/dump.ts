import type { Command } from 'commander';
import { OUTPUT_FILE_HELP, writeOut } from '../write-out.js';

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .argument('[file]', OUTPUT_FILE_HELP)
    .addHelpText('after', '\nExample:\n  tuffet dump ./data data.dump.gz')
    .action((directory: string, file: string | undefined) => writeOut(directory, file));
}
