import type { Command } from 'commander';
import { STANDARD_STREAM } from '../../transfer/input/source.js';
import { withConnection } from '../connect.js';
import { ExitCode, interruptSignal } from '../process.js';
import { Interpreter } from '../shell/interpreter.js';
import { Session } from '../shell/session.js';
import { helpLines } from '../shell/shell-commands.js';
import { addStatementFlags, formatOf, statementOptionsOf, type StatementFlags } from '../statement-flags.js';
import { tell } from '../terminal.js';

interface ShellFlags extends StatementFlags {
  readonly file?: string;
  readonly keepGoing?: boolean;
  readonly timing?: boolean;
}

export function define(command: Command): void {
  addStatementFlags(command)
    .argument('<directory>', 'the database, or the address of a server that has it open')
    .argument('[script]', 'a file of statements; without one, they come from the terminal or standard input')
    .option('-f, --file <script>', 'another way to name the script')
    .option('--keep-going', 'run the rest of a script after a statement fails')
    .option('--timing', 'show how long each statement of a script took')
    .addHelpText('after', `\n${helpLines().join('\n')}`)
    .action((target: string, script: string | undefined, flags: ShellFlags) => {
      if (script !== undefined && flags.file !== undefined) command.error('error: name one script');
      return shell(target, script ?? flags.file ?? (process.stdin.isTTY ? undefined : STANDARD_STREAM), flags);
    });
}

function shell(target: string, script: string | undefined, flags: ShellFlags): Promise<void> {
  return withConnection(target, flags, async (connection) => {
    const timing = flags.timing ?? script === undefined;
    const session = new Session(connection, {
      format: formatOf(flags),
      timing,
      paging: true,
      options: statementOptionsOf(flags),
    });
    const interpreter = new Interpreter(session, flags.keepGoing ?? false);
    if (script !== undefined) return runScript(interpreter, script);

    if (!connection.exists) tell(`There is no database in ${target} yet. The first INSERT or CREATE makes one.`);
    tell('End a statement with a semicolon. \\help lists the commands, and Ctrl-D leaves.');
    const { Prompt } = await import('../shell/prompt.js');
    await new Prompt(interpreter).run();
    await session.abandonTransaction();
  });
}

async function runScript(interpreter: Interpreter, script: string): Promise<void> {
  try {
    await interpreter.runFile(script, interruptSignal());
  } finally {
    const lostWork = await interpreter.session.abandonTransaction();
    if (lostWork || interpreter.failures > 0) process.exitCode = ExitCode.failure;
  }
}
