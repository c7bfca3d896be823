import { failure, isFailure } from '../../errors/tuffet-error.js';
import { decodeText } from '../../transfer/input/decode.js';
import { splitLines } from '../../transfer/input/lines.js';
import { openSource, STANDARD_STREAM } from '../../transfer/input/source.js';
import { reportError, warn } from '../terminal.js';
import type { Session } from './session.js';
import { findShellCommand, parseShellCommand, type Shell } from './shell-commands.js';
import { Splitter, type SourceStatement } from './splitter.js';

const DEEPEST_SCRIPT = 16;

/** A statement or a shell command, ready to run. */
export interface Step extends SourceStatement {
  run(signal: AbortSignal): unknown;
}

/** Turns lines into steps, and runs scripts. */
export class Interpreter implements Shell {
  hasQuit = false;
  /** How many steps of scripts have failed. */
  failures = 0;
  edit: Shell['edit'];
  history: Shell['history'] = [];
  private depth = 0;

  constructor(
    readonly session: Session,
    private readonly keepGoing: boolean,
  ) {}

  quit(): void {
    this.hasQuit = true;
  }

  /** The steps that a line completes. A shell command is one only between statements. */
  stepsOf(text: string, line: number, splitter: Splitter): Step[] {
    const command = splitter.isBetweenStatements ? parseShellCommand(text) : undefined;
    if (!command) return this.statementSteps(splitter.push(text, line));
    return [{ text, line, run: (signal) => findShellCommand(command.name).run(command.argument, this, signal) }];
  }

  /** Reports a step that fails, with its place. Throws if the script cannot be read, or is cancelled. */
  async runFile(path: string, signal: AbortSignal): Promise<void> {
    if (this.depth === DEEPEST_SCRIPT) {
      throw failure('limitExceeded', `Scripts run one another deeper than the limit of ${DEEPEST_SCRIPT}.`);
    }
    const source = await openSource(path, signal);
    const failuresBefore = this.failures;
    this.depth++;
    try {
      const text = decodeText(source.chunks, undefined, (message) => warn('Note', message));
      for await (const step of this.stepsOfScript(text)) {
        signal.throwIfAborted();
        await this.runStep(step, path, signal);
        if (this.hasQuit || (this.failures > failuresBefore && !this.keepGoing)) return;
      }
    } finally {
      this.depth--;
      source.close();
    }
  }

  private async *stepsOfScript(text: AsyncIterable<string>): AsyncGenerator<Step> {
    const splitter = new Splitter();
    for await (const { first, lines } of splitLines(text)) {
      for (const [at, line] of lines.entries()) yield* this.stepsOf(line, first + at, splitter);
    }
    yield* this.statementSteps(splitter.end());
  }

  private async runStep(step: Step, path: string, signal: AbortSignal): Promise<void> {
    try {
      await step.run(signal);
    } catch (error) {
      if (isFailure(error, 'cancelled')) throw error;
      this.failures++;
      reportError(error, `the statement on line ${step.line}${path === STANDARD_STREAM ? '' : ` of ${path}`}`);
    }
  }

  private statementSteps(statements: readonly SourceStatement[]): Step[] {
    return statements.map((statement) => ({ ...statement, run: (signal) => this.session.run(statement.text, signal) }));
  }
}
