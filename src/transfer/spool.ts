import { randomUUID } from 'node:crypto';
import { open, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { adviceOnIo } from '../errors/io-advice.js';
import { failure, messageOf } from '../errors/tuffet-error.js';
import { removePath } from '../host/files.js';
import { MIB } from '../value/limits.js';

const MEMORY_CHARACTERS = MIB;
const CHUNK_BYTES = 64 * 1024;

/** Keeps lines for later passes: in memory while they are few, and then in a temporary file. */
export class Spool {
  private held = '';
  private file: FileHandle | undefined;

  /** The line must hold no line feed. */
  async add(line: string): Promise<void> {
    this.held += `${line}\n`;
    if (this.held.length > MEMORY_CHARACTERS) await this.spill();
  }

  async *lines(): AsyncGenerator<string> {
    let unfinished = '';
    for await (const chunk of this.spilled()) {
      const lines = chunk.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop()!;
      yield* lines;
    }
    yield* this.held.split('\n').slice(0, -1);
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  /** Not a stream, which would close the file for the next pass if this one were left early. */
  private async *spilled(): AsyncGenerator<string> {
    const decoder = new StringDecoder();
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let position = 0; this.file;) {
      const { bytesRead } = await this.file.read(buffer, 0, buffer.length, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield decoder.write(buffer.subarray(0, bytesRead));
    }
  }

  private async spill(): Promise<void> {
    try {
      if (!this.file) {
        const path = join(tmpdir(), `tuffet-${randomUUID()}`);
        this.file = await open(path, 'wx+', 0o600);
        // Without a name, the file goes away with the process, however that ends.
        removePath(path);
      }
      await this.file.appendFile(this.held);
      this.held = '';
    } catch (cause) {
      const advice = `${adviceOnIo(cause)} TMPDIR can name another directory.`;
      throw failure('unwritableFile', `Cannot write to ${tmpdir()} (${messageOf(cause)}). ${advice}`, { cause });
    }
  }
}
