import { Option, type Command } from 'commander';
import { Export } from '../../transfer/export.js';
import { EXPORT_FORMATS, formatToWrite } from '../../transfer/formats.js';
import { STANDARD_STREAM } from '../../transfer/input/source.js';
import type { ExportOptions } from '../../transfer/types.js';
import { counted } from '../../transfer/wording.js';
import { KEYSPACE_HELP, keyspaceArgument } from '../arguments.js';
import { openDirectory } from '../open-directory.js';
import { interruptSignal, writeData } from '../process.js';
import { Progress } from '../progress.js';
import { tell } from '../terminal.js';
import { OUTPUT_FILE_HELP } from '../write-out.js';

const EXAMPLES = `
A JSON record is {"key": …, "doc": …}. In CSV, TSV and a workbook the key is the column _key.

Examples:
  tuffet export ./data people people.jsonl.gz
  tuffet export ./data people people.xlsx
  tuffet export ./data people for-cbimport.jsonl --key _key`;

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .argument('<keyspace>', KEYSPACE_HELP)
    .argument('[file]', OUTPUT_FILE_HELP)
    .addOption(new Option('--format <format>', 'default: by the name, or else jsonl').choices(EXPORT_FORMATS))
    .option('--key <field>', "the field for the key; without --value it joins the document's own fields")
    .option('--value <field>', 'the field for the document')
    .addHelpText('after', EXAMPLES)
    .action(exportKeyspace);
}

async function exportKeyspace(
  directory: string,
  name: string,
  file = STANDARD_STREAM,
  flags: ExportOptions,
): Promise<void> {
  const toFile = file !== STANDARD_STREAM;
  const options = { ...flags, format: flags.format ?? formatToWrite(file), signal: interruptSignal() };
  const path = keyspaceArgument(name);
  const db = await openDirectory(directory, 'read');
  let progress: Progress | undefined;
  try {
    const job = new Export(db, path, options);
    const total = await job.count();
    progress = new Progress(
      () => ({ fraction: job.done / (total || 1), documents: job.done }),
      toFile || !process.stdout.isTTY,
    );
    await (toFile ? job.toFile(file) : writeData(job.text()));
    progress.stop();
    if (toFile) tell(`Wrote ${counted(job.done, 'document')} to ${file}.`);
  } finally {
    progress?.stop();
    await db.close();
  }
}
