import { Option, type Command } from 'commander';
import type { ExportOptions } from '../../transfer/export.js';
import { FILE_FORMATS, formatOfPath } from '../../transfer/formats.js';
import { KEYSPACE_HELP, keyspaceArgument } from '../arguments.js';
import { OUTPUT_FILE_HELP, writeOut } from '../write-out.js';

const EXAMPLES = `
A JSON record is {"key": …, "doc": …}. In CSV and TSV the key is the column _key.

Examples:
  tuffet export ./data people people.jsonl.gz
  tuffet export ./data people people.csv
  tuffet export ./data people for-cbimport.jsonl --key _key`;

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database')
    .argument('<keyspace>', KEYSPACE_HELP)
    .argument('[file]', OUTPUT_FILE_HELP)
    .addOption(new Option('--format <format>', 'default: by the name, or else jsonl').choices(FILE_FORMATS))
    .option('--key <field>', "the field for the key; without --value it joins the document's own fields")
    .option('--value <field>', 'the field for the document')
    .addHelpText('after', EXAMPLES)
    .action(exportKeyspace);
}

function exportKeyspace(
  directory: string,
  name: string,
  file: string | undefined,
  flags: Partial<ExportOptions>,
): Promise<void> {
  const format = flags.format ?? formatOfPath(file ?? '') ?? 'jsonl';
  return writeOut(directory, file, { kind: 'export', path: keyspaceArgument(name), options: { ...flags, format } });
}
