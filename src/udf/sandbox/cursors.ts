import { failure } from '../../errors/tuffet-error.js';
import { MIB } from '../../value/limits.js';
import { sizeOf } from '../../value/size.js';
import type { Value } from '../../value/value.js';
import type { Answer } from './protocol.js';

const MAX_OPEN = 256;
const PAGE_ROWS = 512;
const PAGE_BYTES = MIB;

interface Cursor {
  readonly batches: AsyncIterator<Value[]>;
  batch: readonly Value[];
  at: number;
}

/** An iterator that outlives its call, in a global variable, must never find a later call's statement. */
let lastId = 0;

/** The statements that one call has open. */
export class Cursors {
  private readonly open = new Map<number, Cursor>();

  start(batches: AsyncIterator<Value[]>): Promise<Answer> {
    if (this.open.size >= MAX_OPEN) {
      const advice = 'Read each to its end, or call its close().';
      throw failure('limitExceeded', `A function can have at most ${MAX_OPEN} statements open. ${advice}`);
    }
    this.open.set(++lastId, { batches, batch: [], at: 0 });
    return this.next(lastId);
  }

  /** A result that fits one page ends with it, so most statements need no closing. */
  async next(id: number): Promise<Answer> {
    const cursor = this.open.get(id);
    if (!cursor) throw failure('invalidArgument', 'The statement has ended. Read its rows in the call that runs it.');
    const rows: Value[] = [];
    this.open.delete(id);
    for (let bytes = 0; rows.length < PAGE_ROWS && bytes < PAGE_BYTES;) {
      if (cursor.at < cursor.batch.length) {
        bytes += sizeOf(cursor.batch[cursor.at], PAGE_BYTES);
        rows.push(cursor.batch[cursor.at++] ?? null);
      } else {
        const { done, value } = await cursor.batches.next();
        if (done) return { rows };
        cursor.batch = value;
        cursor.at = 0;
      }
    }
    this.open.set(id, cursor);
    return { rows, cursor: id };
  }

  async close(id: number): Promise<Answer> {
    const cursor = this.open.get(id);
    this.open.delete(id);
    await cursor?.batches.return?.();
    return { rows: [] };
  }

  async closeAll(): Promise<void> {
    for (const id of this.open.keys()) await this.close(id);
  }
}
