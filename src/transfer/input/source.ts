import { createReadStream, fstatSync, open } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import { failure, invalidArgument, messageOf, type TuffetError } from '../../errors/tuffet-error.js';
import { isBinary, type Value } from '../../value/value.js';
import { peek } from './peek.js';

export const STANDARD_STREAM = '-';
const CHUNK_BYTES = 64 * 1024;
const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);

/** The bytes of a file or of standard input, unpacked if they are gzipped. */
export interface Source {
  readonly path: string;
  readonly chunks: AsyncIterable<Buffer>;
  /** Whether the bytes are those of a regular file at `path`. Known once the first have been read. */
  isPlainFile(): boolean;
  /** How much has been read, from 0 to 1. Unknown for a pipe. */
  fraction(): number | undefined;
  close(): void;
}

/** Aborting `signal` makes a read that waits throw its reason. */
export async function openSource(path: string, signal: AbortSignal): Promise<Source> {
  const { stream, size } = await openStream(path).catch((cause) => Promise.reject(unreadable(path, cause)));
  return sourceOf(path, stream, signal, size);
}

/** `name` is for telling the format, and need not be a file. */
export function bytesSource(
  name: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
  signal: AbortSignal,
): Source {
  const isWhole = isBinary(content as Value);
  if (!isWhole && !(Symbol.asyncIterator in Object(content))) {
    throw invalidArgument('The file must be a path, a Uint8Array, or a stream of bytes.');
  }
  async function* pieces(): AsyncGenerator<Buffer> {
    for await (const piece of isWhole ? [content as Uint8Array] : (content as AsyncIterable<Uint8Array>)) {
      const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield Buffer.from(bytes.subarray(at, at + CHUNK_BYTES));
    }
  }
  return sourceOf(name, Readable.from(pieces(), { objectMode: false }), signal);
}

function sourceOf(path: string, stream: Readable, signal: AbortSignal, size?: number): Source {
  addAbortSignal(signal, stream).on('error', () => {});
  let bytesRead = 0;
  let gzipped = false;

  async function* raw(): AsyncGenerator<Buffer> {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }

  async function* unpacked(): AsyncGenerator<Buffer> {
    try {
      const { head, all } = await peek(raw(), GZIP_MAGIC.length);
      gzipped = Buffer.concat(head, GZIP_MAGIC.length).equals(GZIP_MAGIC);
      // A failure of either stream reaches the loop that reads the last one.
      yield* gzipped ? pipeline(all, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : all;
    } catch (cause) {
      signal.throwIfAborted();
      throw unreadable(path, cause);
    }
  }

  const fraction = (): number | undefined => (size ? bytesRead / size : undefined);
  return {
    path,
    chunks: unpacked(),
    isPlainFile: () => size !== undefined && !gzipped,
    fraction,
    close: () => void stream.destroy(),
  };
}

async function openStream(path: string): Promise<{ stream: Readable; size?: number }> {
  if (path === STANDARD_STREAM) return { stream: process.stdin };
  const fd = await promisify(open)(path, 'r');
  const stats = fstatSync(fd);
  // A file stream could not be stopped while it waits on a named pipe.
  if (stats.isFIFO()) return { stream: new Socket({ fd, writable: false }) };
  const stream = createReadStream(path, { fd, highWaterMark: CHUNK_BYTES });
  return { stream, size: stats.isFile() ? stats.size : undefined };
}

function unreadable(path: string, cause: unknown): TuffetError {
  const { code = '' } = cause as NodeJS.ErrnoException;
  let reason = `${messageOf(cause)}.`;
  if (code === 'ENOENT') reason = 'there is no such file. Check the path.';
  if (code === 'EISDIR') reason = 'it is a directory. Name a file.';
  if (code.startsWith('Z_')) reason = `its gzip data is damaged or cut short (${messageOf(cause)}). Copy it again.`;
  const name = path === STANDARD_STREAM ? 'standard input' : path || 'the stream';
  return failure('unreadableFile', `Cannot read ${name}: ${reason}`, { cause });
}
