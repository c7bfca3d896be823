import { parseQueryContext } from '../../catalog/names.js';
import { failure } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { setField, type MutableObject } from '../../value/value.js';
import { RESULT_FORMATS } from '../print-result.js';
import { write } from '../process.js';
import { parameterValue } from '../statement-flags.js';
import { printable } from '../terminal.js';
import { listKeyspaces } from './schema.js';
import type { Session } from './session.js';

/** What a command may ask of the shell that runs it. */
export interface Shell {
  readonly session: Session;
  runFile(path: string, signal: AbortSignal): Promise<void>;
  /** Only at a terminal. */
  readonly edit?: (signal: AbortSignal) => Promise<void>;
  /** What was typed at a terminal, the newest first. */
  readonly history: readonly string[];
  quit(): void;
}

interface ShellCommand {
  readonly takes?: string;
  readonly summary: string;
  run(argument: string, shell: Shell, signal: AbortSignal): unknown;
}

export const SHELL_COMMANDS: ReadonlyMap<string, ShellCommand> = new Map<string, ShellCommand>([
  ['help', { summary: 'Show this text.', run: () => show(helpLines()) }],
  [
    'keyspaces',
    {
      summary: 'List the keyspaces.',
      run: async (_, { session }, signal) => show(await listKeyspaces(session, signal)),
    },
  ],
  ['describe', { takes: '[keyspace]', summary: 'Show its size, fields and indexes.', run: describeKeyspace }],
  ['context', { takes: '[bucket.scope]', summary: 'Set the query context, or clear it.', run: setContext }],
  ['format', { takes: RESULT_FORMATS.join('|'), summary: 'Choose how rows are printed.', run: setFormat }],
  ['timing', { takes: 'on|off', summary: 'Show how long each statement took.', run: setTiming }],
  ['pager', { takes: 'on|off', summary: 'Page what is longer than the screen.', run: setPaging }],
  ['history', { takes: '[text]', summary: 'List earlier statements that hold the text.', run: listHistory }],
  ['param', { takes: '[name [value]]', summary: 'Set $name, unset it, or list all.', run: setParameter }],
  ['source', { takes: 'file', summary: 'Run a script.', run: (path, shell, signal) => shell.runFile(path, signal) }],
  ['edit', { summary: 'Open the last statement in $EDITOR, and run it.', run: edit }],
  ['quit', { summary: 'Leave. So does Ctrl-D.', run: (_, shell) => shell.quit() }],
]);

/** A line such as `\format csv`. People who know other shells type `.help` or `exit`. */
export function parseShellCommand(line: string): { name: string; argument: string } | undefined {
  const match = /^[\\.]([a-z?]+)(?:\s+(.*))?$|^(help|quit|exit)$/is.exec(line.trim().replace(/;$/, ''));
  if (!match) return undefined;
  const name = (match[1] ?? match[3]).toLowerCase();
  return {
    name: /^(?:q|exit)$/.test(name) ? 'quit' : /^[h?]$/.test(name) ? 'help' : name === 'd' ? 'describe' : name,
    argument: match[2]?.trim() ?? '',
  };
}

export function findShellCommand(name: string): ShellCommand {
  const command = SHELL_COMMANDS.get(name);
  if (command) return command;
  const hint = didYouMean(name, SHELL_COMMANDS.keys()) || ' \\help lists them.';
  throw failure('invalidArgument', `There is no shell command ${quote(name)}.${hint}`);
}

export function helpLines(): string[] {
  const usages = [...SHELL_COMMANDS].map(([name, { takes = '', summary }]) => [`\\${name} ${takes}`, summary]);
  const width = Math.max(...usages.map(([usage]) => usage.length));
  return [
    'A statement ends with a semicolon, and may take several lines.',
    'Tab completes, Up recalls, Ctrl-R searches the history, and Ctrl-C cancels.',
    'Statements between BEGIN and COMMIT or ROLLBACK are one transaction.',
    '',
    ...usages.map(([usage, summary]) => `  ${usage.padEnd(width)}  ${summary}`),
  ];
}

function show(lines: readonly string[]): Promise<boolean> {
  return write(printable(lines.map((line) => `${line}\n`).join('')));
}

function choice<Choice extends string>(argument: string, choices: readonly Choice[]): Choice {
  const chosen = choices.find((name) => name === argument.toLowerCase());
  if (chosen) return chosen;
  throw failure('invalidArgument', `Give one of ${choices.join(', ')}.`);
}

function setFormat(argument: string, { session }: Shell): void {
  session.settings.format = choice(argument, RESULT_FORMATS);
}

function setTiming(argument: string, { session }: Shell): void {
  session.settings.timing = choice(argument, ['on', 'off']) === 'on';
}

function setPaging(argument: string, { session }: Shell): void {
  session.settings.paging = choice(argument, ['on', 'off']) === 'on';
}

async function describeKeyspace(name: string, { session }: Shell, signal: AbortSignal): Promise<unknown> {
  if (name === '') return show(await listKeyspaces(session, signal));
  return session.show((await import('./describe.js')).describe(name, session, signal));
}

function listHistory(text: string, { session, history }: Shell): Promise<unknown> {
  const found = history.filter(
    (entry) => entry.toLowerCase().includes(text.toLowerCase()) && parseShellCommand(entry)?.name !== 'history',
  );
  async function* lines(): AsyncGenerator<string> {
    for (const entry of found.reverse()) yield `${printable(entry)}\n`;
  }
  return session.show(lines());
}

function setContext(argument: string, { session: { settings } }: Shell): void {
  settings.options = { ...settings.options, queryContext: parseQueryContext(argument) && argument };
}

async function setParameter(argument: string, { session: { settings } }: Shell): Promise<void> {
  const parameters = { ...settings.options.parameters } as MutableObject;
  if (argument === '') {
    await show(Object.entries(parameters).map(([name, value]) => `$${name} = ${stringifyJson(value)}`));
    return;
  }
  const match = /^[$@]?(\w+)(?:(?:\s*=\s*|\s+)(.*))?$/s.exec(argument);
  if (!match) throw failure('invalidArgument', 'Write it as \\param name value.');
  setField(parameters, match[1], match[2] === undefined ? undefined : parameterValue(match[2]));
  settings.options = { ...settings.options, parameters };
}

function edit(_: string, shell: Shell, signal: AbortSignal): Promise<void> {
  if (shell.edit) return shell.edit(signal);
  throw failure('invalidArgument', '\\edit works only at a terminal.');
}
