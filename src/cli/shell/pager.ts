import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Interface } from 'node:readline/promises';
import { pipeline } from 'node:stream/promises';
import { failure } from '../../errors/tuffet-error.js';
import { countLineFeeds } from '../../transfer/input/lines.js';
import { write } from '../process.js';

/** For the row count and the prompt. */
const SPARE_LINES = 2;
/** How a shell says that it could not start a command. */
const NOT_STARTED = [126, 127, 9009];

/** Prints text that fits the screen, and hands longer text to the pager as it comes. Tells whether it did that. */
export async function page(pieces: AsyncIterable<string>, terminal: Interface): Promise<boolean> {
  const iterator = pieces[Symbol.asyncIterator]();
  let head = '';
  for (let lines = 0; lines <= process.stdout.rows - SPARE_LINES;) {
    const next = await iterator.next().catch(async (error: unknown) => {
      await write(head);
      throw error;
    });
    if (next.done) return write(head).then(() => false);
    head += next.value;
    lines += countLineFeeds(next.value);
  }
  let failed: { error: unknown } | undefined;
  async function* all(): AsyncGenerator<string> {
    yield head;
    try {
      yield* { [Symbol.asyncIterator]: () => iterator };
    } catch (error) {
      // The pager still shows the rows before it.
      failed = { error };
    }
  }
  await runPager(all(), terminal).finally(() => iterator.return?.());
  if (failed) throw failed.error;
  return true;
}

async function runPager(text: AsyncIterable<string>, terminal: Interface): Promise<void> {
  const command = process.env.PAGER || defaultPager();
  // Ctrl-C is now a signal, which is meant for the pager. Left unheard, it would end the shell.
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  terminal.pause();
  process.stdin.setRawMode(false);
  try {
    const env = { LESS: 'FRX', LESSCHARSET: 'utf-8', ...process.env };
    const pager = spawn(command, { shell: true, stdio: ['pipe', 'inherit', 'inherit'], env });
    // The pipe breaks when the person leaves before the end.
    void pipeline(text, pager.stdin).catch(ignore);
    const [status] = (await once(pager, 'exit')) as [number];
    if (NOT_STARTED.includes(status)) {
      throw failure('invalidArgument', `The pager ${command} did not start. Check $PAGER, or type \\pager off.`);
    }
  } finally {
    process.stdin.setRawMode(true);
    terminal.resume();
    process.off('SIGINT', ignore);
  }
}

function defaultPager(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) => existsSync(join(folder, 'less'))) ? 'less' : 'more';
}
