import type { Command } from 'commander';
import { databaseBehind } from '../../api/internals.js';
import { openLocally } from '../../api/open.js';
import { createWhole } from '../../directory/staging.js';
import { Restore } from '../../transfer/dump/restore.js';
import { openSource } from '../../transfer/input/source.js';
import { readRecords } from '../../transfer/read-records.js';
import { counted } from '../../transfer/wording.js';
import { INPUT_FILE_HELP, inputFile } from '../arguments.js';
import { interruptSignal, write } from '../process.js';
import { Progress } from '../progress.js';
import { warn } from '../terminal.js';

export function define(command: Command): void {
  command
    .argument('<directory>', 'a new or empty directory')
    .argument('[file]', INPUT_FILE_HELP)
    .addHelpText(
      'after',
      '\nA restore that fails leaves nothing behind.\n\nExample:\n  tuffet restore ./copy data.dump.gz',
    )
    .action((directory: string, file: string | undefined) => restore(directory, inputFile(file, command)));
}

async function restore(directory: string, file: string): Promise<void> {
  const signal = interruptSignal();
  const source = await openSource(file, signal);
  let job: Restore | undefined;
  const progress = new Progress(() => ({ fraction: source.fraction(), documents: job?.counts.documents ?? 0 }));
  const note = (message: string): void => {
    progress.clear();
    warn('Note', message);
  };
  try {
    await createWhole('restore', directory, async (path) => {
      const db = await openLocally(path);
      job = new Restore(databaseBehind(db), signal, note);
      await job.run(readRecords(source, { format: 'jsonl' }, note)).finally(() => db.close());
    });
  } finally {
    progress.stop();
    source.close();
  }
  const { definitions, documents, expired } = job!.counts;
  const leftOut = expired > 0 ? ` Left out ${counted(expired, 'document')} that had expired.` : '';
  await write(
    `Restored ${counted(documents - expired, 'document')} and ${counted(definitions, 'definition')}.${leftOut}\n`,
  );
}
