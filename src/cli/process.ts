import { failure, isFailure, messageOf } from '../errors/tuffet-error.js';
import { inChunks } from '../transfer/output/json.js';
import { printable } from './terminal.js';

export const ExitCode = { success: 0, failure: 1, usage: 2, interrupted: 130 } as const;

export function exitCodeOf(error: unknown): number {
  return isFailure(error, 'cancelled') ? ExitCode.interrupted : ExitCode.failure;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Aborts at Ctrl-C or SIGTERM, so that a command can stop in good order. A second signal ends the process at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    for (const name of SIGNALS) process.off(name, interrupt);
    controller.abort(failure('cancelled', 'Interrupted.'));
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  return controller.signal;
}

const READER_LEFT = new Set(['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED']);

/** Writes text that has been made safe for a terminal. False when nobody reads any more, as after `| head`. */
export function write(text: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (cause) => {
      if (!cause || READER_LEFT.has((cause as NodeJS.ErrnoException).code ?? '')) resolve(!cause);
      else reject(failure('unwritableFile', `Cannot write the output (${messageOf(cause)}).`, { cause }));
    });
  });
}

/** Writes stored text at its reader's pace: exactly to a file or pipe, and with controls escaped to a terminal. */
export async function writeData(pieces: AsyncIterable<string>): Promise<boolean> {
  for await (const chunk of inChunks(pieces)) {
    if (!(await write(process.stdout.isTTY ? printable(chunk) : chunk))) return false;
  }
  return true;
}
