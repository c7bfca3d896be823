import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { MIB } from '../value/limits.js';
import type { Exchange } from './exchange.js';

export function checkDeclaredLength({ request }: Exchange, maxBytes: number): void {
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
}

/** What comes after the limit is read and dropped: a client that is cut off while it sends never sees why. */
export async function readBody({ request, signal }: Exchange, maxBytes: number): Promise<string> {
  signal.throwIfAborted();
  const chunks: Buffer[] = [];
  await new Promise((resolve, reject) => {
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      if (bytes > maxBytes) return;
      chunks.push(chunk);
      if ((bytes += chunk.length) > maxBytes) reject(tooLarge(maxBytes));
    });
    request.once('end', resolve);
    signal.addEventListener('abort', () => reject(signal.reason));
  });
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks.splice(0)));
  } catch (cause) {
    throw failure('malformedRequest', 'The body is not valid UTF-8. Send it in that encoding.', { cause });
  }
}

function tooLarge(maxBytes: number): TuffetError {
  return failure('bodyTooLarge', `The body is larger than the limit of ${maxBytes / MIB} MiB. Send less at a time.`);
}
