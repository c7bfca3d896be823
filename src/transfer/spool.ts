import { randomUUID } from 'node:crypto';
import { open, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { adviceOnIo } from '../errors/io-advice.js';
import { failure, messageOf } from '../errors/tuffet-error.js';
import { removePath } from '../host/files.js';
import { MIB } from '../value/limits.js';

const MEMORY_CHARACTERS = MIB;

/** Keeps lines for a second pass: in memory while they are few, and then in a temporary file. */
export class Spool {
  private held = '';
  private file: FileHandle | undefined;

  /** The line must hold no line feed. */
  async add(line: string): Promise<void> {
    this.held += `${line}\n`;
    if (this.held.length > MEMORY_CHARACTERS) await this.spill();
  }

  async *lines(): AsyncGenerator<string> {
    const chunks = this.file?.createReadStream({ start: 0, encoding: 'utf8', autoClose: false }) ?? [];
    let unfinished = '';
    for await (const chunk of chunks as AsyncIterable<string>) {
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
