import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { MIB } from '../value/limits.js';
import type { Exchange } from './exchange.js';

export function checkDeclaredLength({ request }: Exchange, maxBytes: number): void {
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
}

/** What comes after the limit is read and dropped: a client that is cut off while it sends never sees why. */
export async function readBytes({ request, signal }: Exchange, maxBytes: number): Promise<Buffer> {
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
  return Buffer.concat(chunks.splice(0));
}

export async function readBody(exchange: Exchange, maxBytes: number): Promise<string> {
  const bytes = await readBytes(exchange, maxBytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch (cause) {
    throw failure('malformedRequest', 'The body is not valid UTF-8. Send it in that encoding.', { cause });
  }
}

function tooLarge(maxBytes: number): TuffetError {
  return failure('bodyTooLarge', `The body is larger than the limit of ${maxBytes / MIB} MiB. Send less at a time.`);
}
