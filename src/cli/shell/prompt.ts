import { createInterface, type Interface } from 'node:readline/promises';
import { failure } from '../../errors/tuffet-error.js';
import { oneLine } from '../table/cell.js';
import { reportError, tell } from '../terminal.js';
import { complete } from './completion.js';
import { History, HISTORY_SIZE } from './history.js';
import { offerHistorySearch } from './history-search.js';
import type { Interpreter, Step } from './interpreter.js';
import { page } from './pager.js';
import { editText, pasteAtCursor } from './prompt-input.js';
import { Schema } from './schema.js';
import { parseShellCommand } from './shell-commands.js';
import { Splitter } from './splitter.js';

/** The shell at a terminal. */
export class Prompt {
  private readonly splitter = new Splitter();
  private readonly history = new History();
  /** Readline's own list, which it would fill with each line of a statement. */
  private readonly recalled = [...this.history.entries];
  /** Lines that were typed or pasted ahead. */
  private readonly waiting: string[] = [];
  /** The lines since the prompt was last between statements. */
  private typed: string[] = [];
  private lastStatement = '';
  private running: AbortController | undefined;
  private wake: (() => void) | undefined;
  private isClosed = false;
  private readonly terminal: Interface;

  constructor(private readonly interpreter: Interpreter) {
    const schema = new Schema(interpreter.session);
    interpreter.edit = async () => this.edit();
    this.terminal = createInterface({
      input: process.stdin,
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      history: this.recalled,
      historySize: HISTORY_SIZE + 1,
      completer: (before) =>
        complete(this.splitter.unfinished + before, this.terminal.line.slice(before.length), schema),
    });
    interpreter.history = this.history.entries;
    if (process.stdout.isTTY && process.stdout.rows > 0)
      interpreter.session.pager = (text) => page(text, this.terminal);
    pasteAtCursor(this.terminal);
    offerHistorySearch(this.terminal, this.history.entries, () => !this.running);
    this.terminal.on('line', (line) => this.receive(line));
    this.terminal.on('SIGINT', () => this.interrupt());
    this.terminal.on('close', () => {
      this.isClosed = true;
      this.wake?.();
    });
  }

  async run(): Promise<void> {
    while (!this.interpreter.hasQuit) {
      const line = await this.nextLine();
      if (line === undefined) break;
      await this.take(line);
    }
    if (this.isClosed) tell('');
    this.terminal.close();
  }

  private receive(line: string): void {
    this.waiting.push(line);
    this.wake?.();
  }

  private async nextLine(): Promise<string | undefined> {
    if (this.waiting.length === 0 && !this.isClosed) {
      this.recalled.splice(0, Infinity, ...this.history.entries);
      this.showPrompt();
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.waiting.shift();
  }

  private showPrompt(): void {
    const { txid, settings } = this.interpreter.session;
    const name = oneLine(settings.options.queryContext ?? 'tuffet') + (txid === undefined ? '' : '*');
    this.terminal.setPrompt(`${this.splitter.isBetweenStatements ? name : '...'.padStart(name.length)}> `);
    this.terminal.prompt(true);
  }

  private async take(line: string): Promise<void> {
    this.running = new AbortController();
    try {
      for (const step of this.stepsOf(line)) await step.run(this.running.signal);
    } catch (error) {
      reportError(error);
      // What was typed ahead may rest on the statement that failed.
      if (this.waiting.some((text) => text.trim() !== '')) tell('The lines after it were not run.');
      this.forgetInput();
    }
    this.running = undefined;
  }

  private stepsOf(line: string): Step[] {
    this.typed.push(line);
    const steps = this.interpreter.stepsOf(line, 1, this.splitter);
    if (this.splitter.isBetweenStatements) this.remember();
    return steps;
  }

  private remember(): void {
    const text = this.typed.splice(0).join('\n');
    this.history.add(text);
    if (text.trim() !== '' && !parseShellCommand(text)) this.lastStatement = text;
  }

  private forgetInput(): void {
    this.remember();
    this.splitter.reset();
    this.waiting.length = 0;
  }

  /** Cancels the statement that runs, or else drops what has been typed. */
  private interrupt(): void {
    if (this.running) return this.running.abort(failure('cancelled', 'Interrupted.'));
    const isIdle = this.terminal.line === '' && this.splitter.isBetweenStatements;
    this.terminal.write(null, { ctrl: true, name: 'e' });
    const { line } = this.terminal;
    this.terminal.write(null, { ctrl: true, name: 'u' });
    tell(isIdle ? '^C (to leave, press Ctrl-D)' : `${line}^C`);
    this.forgetInput();
    this.showPrompt();
  }

  /** The edited text goes the way of typed lines. */
  private edit(): void {
    this.terminal.pause();
    try {
      const text = editText(`${this.lastStatement}\n`).trimEnd();
      tell(text);
      this.waiting.splice(0, Infinity, ...text.split(/\r?\n/));
    } finally {
      this.terminal.resume();
    }
  }
}
