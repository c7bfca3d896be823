import { InvalidArgumentError, Option, type Command } from 'commander';
import { isFailure } from '../errors/tuffet-error.js';
import { parseJson } from '../value/parse-json.js';
import type { Value } from '../value/value.js';
import { positiveNumber } from './arguments.js';
import type { ConnectOptions } from './connect.js';
import type { StatementOptions } from './connection.js';
import { RESULT_FORMATS, type ResultFormat } from './print-result.js';

/** The options that `query` and `shell` share. */
export interface StatementFlags extends ConnectOptions, Pick<StatementOptions, 'timeout' | 'readOnly' | 'dialect'> {
  readonly format?: ResultFormat;
  readonly param?: readonly (readonly [name: string, value: Value])[];
  readonly arg?: readonly Value[];
  readonly context?: string;
}

export function addStatementFlags(command: Command): Command {
  return command
    .addOption(new Option('--format <format>', 'default: table on a terminal, else json').choices(RESULT_FORMATS))
    .option('-p, --param <name=value>', 'the value of $name: JSON, or else plain text (repeatable)', addParameter)
    .option('-a, --arg <value>', 'the value of the next $1, $2 or ? (repeatable)', addArgument)
    .option('-c, --context <bucket.scope>', 'the scope in which one-part names are collections')
    .option('--timeout <ms>', 'stop a statement after this many milliseconds', positiveNumber)
    .option('--read-only', 'refuse statements that write')
    .addOption(new Option('--dialect <dialect>', 'default: query').choices(['query', 'analytics']))
    .option('--memory-quota <MiB>', 'the memory that one statement may hold (default: 512)', positiveNumber);
}

export function formatOf({ format }: StatementFlags): ResultFormat {
  return format ?? (process.stdout.isTTY ? 'table' : 'json');
}

export function statementOptionsOf(flags: StatementFlags): StatementOptions {
  const { param = [], arg = [], context, timeout, readOnly, dialect } = flags;
  const positional = arg.map((value, at) => [String(at + 1), value] as const);
  return {
    parameters: Object.fromEntries([...positional, ...param]),
    queryContext: context,
    timeout,
    readOnly,
    dialect,
  };
}

/** JSON if it is JSON, and otherwise the text itself. */
export function parameterValue(text: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    // Broken JSON taken as text would match nothing, without a word.
    if (isFailure(error, 'invalidJson') && !/^\s*["[{]/.test(text)) return text;
    throw error;
  }
}

function addParameter(text: string, earlier: StatementFlags['param'] = []): StatementFlags['param'] {
  const match = /^[$@]?(\w+)=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError('Write it as name=value.');
  return [...earlier, [match[1], parameterValue(match[2])]];
}

function addArgument(text: string, earlier: readonly Value[] = []): Value[] {
  return [...earlier, parameterValue(text)];
}
