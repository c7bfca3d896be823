import type { Entry } from '../kv/backend/reader.js';
import { Overlay } from '../kv/view/overlay.js';
import type { Bytes } from '../value/bytes.js';

export interface Savepoint {
  readonly name: string;
  /** What each key held here, for the keys written between this savepoint and the next. */
  before: Overlay;
}

/** The savepoints of a transaction. Reads never pass through them, so their number costs a read nothing. */
export class UndoLog<Point extends Savepoint> {
  bytes = 0;
  private readonly points: Point[] = [];
  private readonly byName = new Map<string, Point>();

  /** Replaces any savepoint of the same name. */
  add(point: Point): void {
    // A loop that sets one name again and again keeps one savepoint, and not all that it ever wrote.
    if (this.points.at(-1)?.name === point.name) this.record(this.pop().before);
    this.points.push(point);
    this.byName.set(point.name, point);
  }

  /** Notes what a write has overwritten. */
  record(before: Overlay): void {
    const kept = this.points.at(-1)?.before;
    if (!kept) return;
    this.bytes -= kept.bytes;
    for (const [key, entry] of before.entries) if (!kept.entries.has(key)) kept.set(key, entry);
    this.bytes += kept.bytes;
  }

  /** Forgets the savepoints after the named one, which stays. Gives the entries that bring its state back. */
  rewind(name: string): { point: Point; entries: Map<Bytes, Entry | undefined> } | undefined {
    const point = this.byName.get(name);
    if (!point) return undefined;
    const entries = new Map<Bytes, Entry | undefined>();
    for (let undone: Point | undefined; undone !== point;) {
      undone = this.pop();
      for (const [key, entry] of undone.before.entries) entries.set(key, entry);
    }
    point.before = new Overlay();
    this.points.push(point);
    this.byName.set(name, point);
    return { point, entries };
  }

  private pop(): Point {
    const point = this.points.pop()!;
    this.bytes -= point.before.bytes;
    if (this.byName.get(point.name) === point) this.byName.delete(point.name);
    return point;
  }
}
