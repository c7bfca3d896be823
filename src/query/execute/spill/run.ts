import { crc32 } from 'node:zlib';
import type { Value } from '../../../value/value.js';
import { BATCH_BYTES, BATCH_ROWS } from '../compiler.js';
import type { Execution } from '../execution.js';
import { Decoder, Encoder, type Dictionary } from './codec.js';
import { damagedFile, type TemporaryFile } from './spill-folder.js';

/** What an operator keeps of one row. Each operator has its own layout. */
export type Tuple = Value[];

/** Gives tuples one at a time. It never waits, so its caller must pause. */
export interface Cursor {
  next(): Tuple | undefined;
  /** The size of what `next` gave last. */
  readonly bytes: number;
}

/** A temporary file, which any number of runs share. */
export interface SpillFile {
  readonly file: TemporaryFile;
  readonly dictionary: Dictionary;
}

/** Values in the order in which they were appended, as a list of blocks in a file. No value spans two blocks. */
export class Run {
  largestBlock = 0;
  private readonly offsets: number[] = [];
  private readonly lengths: number[] = [];
  private readonly checksums: number[] = [];
  private encoder: Encoder | undefined;

  constructor(
    private readonly home: SpillFile,
    private readonly blockBytes: number,
  ) {}

  /** Not counting the one that is being filled. */
  get blocks(): number {
    return this.offsets.length;
  }

  /** True when the value ended a block. */
  append(value: Value): boolean {
    const encoder = (this.encoder ??= new Encoder(this.home.dictionary));
    encoder.write(value);
    if (encoder.length < this.blockBytes) return false;
    // Otherwise each of many runs could keep a buffer the size of its largest value.
    if (encoder.length > 2 * this.blockBytes) this.flush();
    else this.writeBlock(encoder.take());
    return true;
  }

  /** Ends the block that is being filled, and frees its buffer. */
  flush(): void {
    if (this.encoder?.length) this.writeBlock(this.encoder.take());
    this.encoder = undefined;
  }

  read(block: number): Decoder {
    const bytes = Buffer.allocUnsafe(this.lengths[block]);
    this.home.file.read(bytes, this.offsets[block]);
    if (crc32(bytes) !== this.checksums[block]) throw damagedFile();
    return new Decoder(this.home.dictionary, bytes);
  }

  /** For a run of tuples. */
  cursor(firstBlock = 0): Cursor {
    this.flush();
    return new RunCursor(this, firstBlock);
  }

  private writeBlock(bytes: Buffer): void {
    this.offsets.push(this.home.file.append(bytes));
    this.lengths.push(bytes.length);
    this.checksums.push(crc32(bytes));
    this.largestBlock = Math.max(this.largestBlock, bytes.length);
  }
}

class RunCursor implements Cursor {
  bytes = 0;
  private decoder: Decoder | undefined;

  constructor(
    private readonly run: Run,
    private nextBlock: number,
  ) {}

  next(): Tuple | undefined {
    if (!this.decoder || this.decoder.isDone) {
      if (this.nextBlock === this.run.blocks) return undefined;
      this.decoder = this.run.read(this.nextBlock++);
    }
    const start = this.decoder.at;
    const tuple = this.decoder.read() as Tuple;
    this.bytes = this.decoder.at - start;
    return tuple;
  }
}

export async function* batchesFrom(cursor: Cursor, execution: Execution): AsyncGenerator<Tuple[]> {
  for (let batch = nextBatch(cursor); batch.length > 0; batch = nextBatch(cursor)) {
    await execution.pause();
    yield batch;
  }
}

function nextBatch(cursor: Cursor): Tuple[] {
  const batch: Tuple[] = [];
  for (let bytes = 0; batch.length < BATCH_ROWS && bytes < BATCH_BYTES; bytes += cursor.bytes) {
    const tuple = cursor.next();
    if (!tuple) break;
    batch.push(tuple);
  }
  return batch;
}
