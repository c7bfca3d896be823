import type { Command } from 'commander';
import { isFailure } from '../../errors/tuffet-error.js';
import { asSentence, problemOf } from '../../kv/backend/damage.js';
import { counted } from '../../transfer/wording.js';
import { openDirectory } from '../open-directory.js';
import { ExitCode, write } from '../process.js';
import { printable } from '../terminal.js';

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .addHelpText('after', '\nExits with 1 if it finds a problem.\n\nExample:\n  tuffet check ./data')
    .action(async (directory: string) => {
      const problems = await problemsIn(directory);
      if (problems.length === 0) return void (await write('No problems found.\n'));
      process.exitCode = ExitCode.failure;
      const verdict = `The database is damaged: ${counted(problems.length, 'problem')} found.`;
      await write(printable(`${problems.join('\n')}\n${verdict} Restore a backup, or run tuffet repair.\n`));
    });
}

async function problemsIn(directory: string): Promise<string[]> {
  try {
    const db = await openDirectory(directory, 'read');
    return (await db.check().finally(() => db.close())).problems;
  } catch (error) {
    if (!isFailure(error, 'damaged')) throw error;
    return [asSentence(`it does not open: ${problemOf(error)}`)];
  }
}
