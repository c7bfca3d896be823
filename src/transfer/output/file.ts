import { randomUUID } from 'node:crypto';
import { open, realpath, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { adviceOnIo } from '../../errors/io-advice.js';
import { failure, messageOf, TuffetError } from '../../errors/tuffet-error.js';
import { removePath, renamePath } from '../../host/files.js';
import { inChunks } from './json.js';

/** Gzips if the name ends in .gz. The file takes its name only when it is whole, so a failure spoils no older one. */
export function writeTextFile(path: string, pieces: AsyncIterable<string>): Promise<void> {
  return writeWhole(path, inChunks(pieces));
}

export function writeBinaryFile(path: string, bytes: Uint8Array): Promise<void> {
  return writeWhole(path, [bytes]);
}

type Content = AsyncIterable<string> | Iterable<Uint8Array>;

async function writeWhole(path: string, pieces: Content): Promise<void> {
  const gzip = /\.gz$/i.test(path);
  try {
    const existing = await stat(path).catch(() => undefined);
    if (existing && !existing.isFile()) return await writeTo(path, pieces, { gzip, flags: 'w' });
    const target = existing ? await realpath(path) : path;
    const partial = `${target}.${randomUUID().slice(0, 8)}.partial`;
    try {
      await writeTo(partial, pieces, { gzip, flags: 'wx', mode: existing?.mode });
      renamePath(partial, target);
    } finally {
      removePath(partial);
    }
  } catch (cause) {
    if (cause instanceof TuffetError) throw cause;
    const reason = messageOf(cause).replace(/, open .*/s, '');
    throw failure('unwritableFile', `Cannot write ${path} (${reason}). ${adviceOnIo(cause)}`, { cause });
  }
}

interface WriteOptions {
  readonly gzip: boolean;
  /** `w` is for a device or a pipe, which cannot be synced. */
  readonly flags: 'w' | 'wx';
  readonly mode?: number;
}

async function writeTo(path: string, pieces: Content, { gzip, flags, mode }: WriteOptions): Promise<void> {
  const stream = (await open(path, flags, mode)).createWriteStream({ flush: flags === 'wx' });
  await (gzip ? pipeline(pieces, createGzip(), stream) : pipeline(pieces, stream));
}
