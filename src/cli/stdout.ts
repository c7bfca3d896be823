import { failure, messageOf } from '../errors/tuffet-error.js';
import { inChunks } from '../transfer/output/chunks.js';
import { printable } from './terminal.js';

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
