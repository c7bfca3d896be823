import { InvalidArgumentError, Option, type Command } from 'commander';
import { COLUMN_TYPES, DATE_ORDERS, DECIMAL_MARKS } from '../transfer/csv/options.js';
import type { TableOptions } from '../transfer/types.js';
import { commaList, positiveInteger } from './arguments.js';

/** Their names are those of `TableOptions`. */
export function addCsvFlags(command: Command): Command {
  return command
    .optionsGroup('For tables, where the file does not speak for itself:')
    .option('--delimiter <character>', 'what separates cells, such as ";" or tab', delimiter)
    .addOption(new Option('--decimal <mark>', 'what starts the fraction of a number').choices(DECIMAL_MARKS))
    .option('--header-line <number>', 'the line that names the columns', positiveInteger)
    .addOption(
      new Option('--columns <names>', 'comma-separated names, for a file with no header')
        .argParser(commaList)
        .conflicts('headerLine'),
    )
    .option('--type <column=type>', `one of ${COLUMN_TYPES.join(', ')} (repeatable)`, addType)
    .addOption(
      new Option('--date-order <order>', 'whether 01/02/2024 starts with the day or the month').choices(DATE_ORDERS),
    )
    .option('--nest', 'make objects of names such as address.city, and read columns that hold JSON')
    .option('--no-infer', 'keep as text every column that --type does not name')
    .option('--no-quotes', 'read quotes as ordinary characters')
    .option('--short-rows', 'take the missing last cells of a row as empty');
}

function delimiter(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t';
  if (/^[^"\r\n]$/u.test(text)) return text;
  throw new InvalidArgumentError('Give one character, or the word tab.');
}

function addType(text: string, earlier?: TableOptions['type']): TableOptions['type'] {
  const type = COLUMN_TYPES.find((name) => text.endsWith(`=${name}`));
  if (type) return { ...earlier, [text.slice(0, text.lastIndexOf('='))]: type };
  throw new InvalidArgumentError(`Write it as column=type, where the type is one of ${COLUMN_TYPES.join(', ')}.`);
}
