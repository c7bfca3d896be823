import type { BlockIndex } from '../format/block-index.js';
import { isAbsence, type TableInfo } from '../format/file-list.js';
import { describeBlock, TableFile } from '../format/table-file.js';
import type { KeyBounds } from '../format/version.js';
import type { DamagedKeys } from './damage-note.js';

/** Chooses the blocks from `start` up to, and without, `end`. Either may lie outside the list. */
export type BlockChoice = (blocks: BlockIndex) => readonly [start: number, end: number];

/** A table from before this opening, with a record of which of its blocks have been verified. */
export class UnverifiedTable implements KeyBounds {
  readonly first: string;
  readonly last: string;
  isDone = false;
  private file: TableFile | undefined;
  private blocks: BlockIndex | undefined;
  private verified = new Uint8Array(0);

  constructor(
    private readonly folder: string,
    readonly info: TableInfo,
    private readonly report: (damage: DamagedKeys) => void,
  ) {
    this.first = info.first;
    this.last = info.last;
  }

  /** Keeps the file open, so that it can still be verified after a compaction has consumed it. */
  hold(): void {
    this.file = new TableFile(this.folder, this.info);
  }

  verify(choose: BlockChoice): void {
    if (this.isDone) return;
    const blocks = (this.blocks ??= this.withFile((file) => this.readIndex(file)));
    if (!blocks) return this.finish();
    let [start, end] = choose(blocks);
    start = Math.max(start, 0);
    end = Math.min(end, blocks.length);
    while (start < end && this.verified[start]) start++;
    if (start < end) {
      for (const block of this.withFile((file) => file.damagedAmong(blocks.slice(start, end))) ?? []) {
        this.report({ ...block, file: this.info.name, problem: describeBlock(this.info.name, block) });
      }
      this.verified.fill(1, start, end);
    }
    if (!this.verified.includes(0)) this.finish();
  }

  /** Verifies the next blocks that are still to do. */
  advance(count = Infinity): void {
    this.verify(() => [this.verified.indexOf(0), this.verified.indexOf(0) + count]);
  }

  finish(): void {
    this.file?.close();
    this.file = undefined;
    this.blocks = undefined;
    this.isDone = true;
  }

  /** Undefined if the file was not held and is gone. */
  private withFile<T>(work: (file: TableFile) => T): T | undefined {
    let file = this.file;
    try {
      return work((file ??= new TableFile(this.folder, this.info)));
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw error;
    } finally {
      if (file !== this.file) file?.close();
    }
  }

  private readIndex(file: TableFile): BlockIndex | undefined {
    const index = file.readIndex();
    const { first, last, name } = this.info;
    if (typeof index === 'string') return void this.report({ first, last, file: name, problem: index });
    this.verified = new Uint8Array(index.length);
    return index;
  }
}
