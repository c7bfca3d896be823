import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { repair } from '../../api/maintenance.js';
import type { RepairedKeyspace, RepairReport } from '../../api/types.js';
import { isFailure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { REPORT_FILE } from '../../maintenance/repair.js';
import { toolsOf } from '../../sharing/tools.js';
import { counted } from '../../transfer/wording.js';
import { joinOwner } from '../open-directory.js';
import { write } from '../process.js';
import { printable } from '../terminal.js';

const SHOWN_KEYS = 3;

export function define(command: Command): void {
  command
    .argument('<directory>', 'the damaged database, which is left as it is')
    .argument('<repaired>', 'a new or empty directory')
    .addHelpText('after', '\nExample:\n  tuffet repair ./data ./data-repaired')
    .action(async (directory: string, repaired: string) => {
      const { problems, keyspaces } = await repairAnyhow(directory, repaired);
      const lines = [
        ...(problems.length > 0 ? problems : ['No damage found.']),
        ...keyspaces.map(describe),
        `The new database is in ${repaired}, and the whole report in ${join(repaired, REPORT_FILE)}.`,
      ];
      await write(printable(`${lines.join('\n')}\n`));
    });
}

async function repairAnyhow(directory: string, repaired: string): Promise<RepairReport> {
  try {
    return await repair(directory, repaired);
  } catch (error) {
    const db = isFailure(error, 'directoryLocked') && (await joinOwner(directory));
    if (!db) throw error;
    return toolsOf(db)
      .repair(resolve(repaired))
      .finally(() => db.close());
  }
}

function describe({ name, recovered, lost, uncertain }: RepairedKeyspace): string {
  const outcome = `${name}: ${counted(recovered, 'document')} recovered, ${lost ?? 'an unknown number'} lost.`;
  if (uncertain.length === 0) return outcome;
  const examples = uncertain.slice(0, SHOWN_KEYS).map(quote).join(', ');
  return `${outcome} ${counted(uncertain.length, 'document')} may be out of date or deleted, such as ${examples}.`;
}
