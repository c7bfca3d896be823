import type { Catalog } from '../catalog/catalog.js';
import { plainJson } from '../host/prototypes.js';
import { MIB } from '../value/limits.js';

const MAX_TASKS = 256;
/** Opening a database checks the whole catalog, which must stay small. */
const MAX_RESULT_BYTES = 8 * MIB;

export interface StoredTask<Details> {
  readonly id: string;
  readonly details: Details;
  /** It has results. */
  readonly isDone: boolean;
}

/** How often a task has met each of its inputs. */
export type TaskItems = ReadonlyMap<string, number>;

/** The tasks of one class, in the catalog. It is bounded: the oldest make room, and finished ones before the others. */
export class TasksCache<Details> {
  /** Told of each task that is removed, on request or to make room. */
  onRemove: (id: string) => void = () => {};

  constructor(
    private readonly catalog: Catalog,
    private readonly taskClass: string,
  ) {}

  /** Oldest first. */
  all(): StoredTask<Details>[] {
    const sql = 'SELECT id, details, results IS NOT NULL AS done FROM tasks WHERE class = ? ORDER BY serial';
    return this.catalog
      .all<{ id: string; details: string; done: number }>(sql, this.taskClass)
      .map(({ id, details, done }) => ({ id, details: JSON.parse(details) as Details, isDone: done === 1 }));
  }

  add(id: string, details: Details): void {
    const sql = 'INSERT INTO tasks (id, class, details) VALUES (?, ?, ?)';
    this.changeWithinBounds(id, () => this.catalog.run(sql, id, this.taskClass, plainJson(details)));
  }

  update(id: string, details: Details): void {
    this.catalog.run('UPDATE tasks SET details = ? WHERE id = ?', plainJson(details), id);
  }

  /** The results take the place of the items. */
  finish(id: string, details: Details, results: unknown): void {
    this.changeWithinBounds(id, () => {
      const sql = 'UPDATE tasks SET details = ?, results = ? WHERE id = ?';
      this.catalog.run(sql, plainJson(details), plainJson(results), id);
      this.catalog.run('DELETE FROM task_items WHERE task = ?', id);
    });
  }

  remove(id: string): void {
    this.catalog.run('DELETE FROM tasks WHERE id = ?', id);
    this.onRemove(id);
  }

  resultsOf(id: string): unknown {
    const [row] = this.catalog.all<{ results: string | null }>('SELECT results FROM tasks WHERE id = ?', id);
    return row?.results ? JSON.parse(row.results) : undefined;
  }

  itemsOf(id: string): Map<string, number> {
    const sql = 'SELECT item, count FROM task_items WHERE task = ? ORDER BY rowid';
    return new Map(this.catalog.all<{ item: string; count: number }>(sql, id).map(({ item, count }) => [item, count]));
  }

  /** Sets the counts of some items of some tasks, in one commit. */
  saveItems(byTask: ReadonlyMap<string, TaskItems>): void {
    const sql = 'INSERT INTO task_items VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = excluded.count';
    this.catalog.transaction(() => {
      for (const [id, items] of byTask) for (const [item, count] of items) this.catalog.run(sql, id, item, count);
    });
  }

  private changeWithinBounds(keptId: string, change: () => void): void {
    const removed = this.catalog.transaction(() => {
      change();
      const surplus = this.surplus(keptId);
      for (const id of surplus) this.catalog.run('DELETE FROM tasks WHERE id = ?', id);
      return surplus;
    });
    for (const id of removed) this.onRemove(id);
  }

  private surplus(keptId: string): string[] {
    const sql = `SELECT id, ifnull(octet_length(results), 0) AS bytes FROM tasks WHERE class = ?
                 ORDER BY id = ? DESC, results IS NULL DESC, serial DESC`;
    let total = 0;
    const isSurplus = ({ bytes }: { bytes: number }, at: number): boolean =>
      ((total += bytes) > MAX_RESULT_BYTES && bytes > 0 && at > 0) || at >= MAX_TASKS;
    const worthiestFirst = this.catalog.all<{ id: string; bytes: number }>(sql, this.taskClass, keptId);
    return worthiestFirst.filter(isSurplus).map(({ id }) => id);
  }
}
