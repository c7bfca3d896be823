import { Option, type Command } from 'commander';
import type { Database } from '../../api/types.js';
import { pathText } from '../../catalog/names.js';
import type { TuffetError } from '../../errors/tuffet-error.js';
import { IMPORT_FORMATS } from '../../transfer/formats.js';
import { Import } from '../../transfer/import.js';
import { openSource } from '../../transfer/input/source.js';
import { readRecords, type ReadOptions } from '../../transfer/read-records.js';
import { documentMaker } from '../../transfer/to-document.js';
import type { ImportOptions } from '../../transfer/types.js';
import { commaList, INPUT_FILE_HELP, inputFile, KEYSPACE_HELP, keyspaceArgument } from '../arguments.js';
import { addCsvFlags } from '../csv-flags.js';
import { ImportReport } from '../import-report.js';
import { openDirectory } from '../open-directory.js';
import { ExitCode, exitCodeOf, interruptSignal, write } from '../process.js';
import { Progress } from '../progress.js';
import { printable, reportError, warn } from '../terminal.js';

const EXAMPLES = `
Examples:
  tuffet import ./data people people.csv --key id
  tuffet import ./data shop.main.orders orders.jsonl.gz --key '%type%::%id%'
  tuffet import ./data posts db.json --records posts
  tuffet import ./data shop backup.jsonl --key cbkey --scope-field scope --collection-field coll
  cat events.json | tuffet import ./data events -`;

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database, which is created if it is missing')
    .argument('<keyspace>', KEYSPACE_HELP)
    .argument('[file]', INPUT_FILE_HELP)
    .option('--records <path>', 'an array or object inside a JSON file, a sheet of a workbook, or a SQLite table')
    .option('--key <field|template>', "such as id, %type%::%id% or #UUID# (default: the source's own id, or generated)")
    .option('--value <field>', 'the field that holds the document (default: the whole record)')
    .option('--ignore-fields <names>', 'comma-separated fields to leave out of each document', commaList)
    .option('--scope-field <field>', "the field that names each record's scope")
    .option('--collection-field <field>', "the field that names each record's collection")
    .addOption(new Option('--format <format>', 'default: by the name and the content').choices(IMPORT_FORMATS))
    .option('--encoding <name>', 'such as windows-1251 or shift_jis (default: by the content)')
    .option('--skip-errors', 'report a record that cannot be stored, and go on');
  addCsvFlags(command)
    .addHelpText('after', EXAMPLES)
    .action((directory: string, keyspace: string, file: string | undefined, flags: ImportOptions) =>
      importFile(directory, keyspace, inputFile(file, command), flags),
    );
}

async function importFile(directory: string, keyspace: string, file: string, flags: ImportOptions): Promise<void> {
  const path = keyspaceArgument(keyspace);
  const report = new ImportReport(pathText(path));
  const signal = interruptSignal();
  const source = await openSource(file, signal);
  let opening: Promise<Database> | undefined;
  let secondPass: number | undefined;

  const progress = new Progress(() => ({
    fraction: secondPass ?? source.fraction(),
    documents: job.counts.created + job.counts.replaced,
  }));
  const say = (label: string, message: string): void => {
    progress.clear();
    warn(label, message);
  };
  const note = (message: string): void => say('Note', message);
  const job: Import = new Import({
    open: () => (opening ??= openDirectory(directory, 'create')),
    path,
    toDocument: documentMaker(path, flags, note),
    signal,
    onSkip: flags.skipErrors ? (error: TuffetError) => say('Skipped', error.message) : undefined,
    onRepeat: (key, line) => report.addRepeat(key, line),
  });

  let finished = false;
  try {
    const options: ReadOptions = {
      ...flags,
      signal,
      onProgress: (fraction) => (secondPass = fraction),
      onColumns: (columns) => (report.columns = columns),
    };
    await job.run(readRecords(source, options, note));
    finished = true;
    if (job.counts.skipped > 0) process.exitCode = ExitCode.failure;
  } catch (error) {
    progress.stop();
    reportError(error);
    process.exitCode = exitCodeOf(error);
  }
  progress.stop();
  source.close();
  await write(`${printable(report.summary(job, finished))}\n`);
  await (await opening?.catch(() => undefined))?.close();
}
