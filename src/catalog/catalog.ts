import Sqlite from 'better-sqlite3';
import { failure, messageOf, TuffetError } from '../errors/tuffet-error.js';
import type { Space } from '../kv/keys.js';
import { MIGRATIONS } from './migrations.js';

export type SqlValue = string | number | bigint | Uint8Array | null;

/** The SQLite file. Each kind of definition has its own module on top of it, with a copy in memory. */
export class Catalog {
  /** Rises with every change of definitions. A plan is good for the version it was made under. */
  version = 0;
  private nextSpace: Space;
  private readonly statements = new Map<string, Sqlite.Statement<SqlValue[]>>();
  private readonly listeners: (() => void)[] = [];

  private constructor(private readonly db: Sqlite.Database) {
    this.nextSpace = this.setting('next_space') as Space;
  }

  static open(path: string, create: boolean): Catalog {
    let db: Sqlite.Database | undefined;
    try {
      db = new Sqlite(path, { fileMustExist: !create });
      // EXTRA is FULL plus a sync of the directory when the journal is deleted, which is the moment of commit.
      db.pragma('synchronous = EXTRA');
      db.pragma('foreign_keys = ON');
      migrate(db, create);
      return new Catalog(db);
    } catch (error) {
      db?.close();
      return rethrow(error);
    }
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return guarded(() => this.prepared(sql).all(...values) as Row[]);
  }

  run(sql: string, ...values: SqlValue[]): void {
    guarded(() => this.prepared(sql).run(...values));
  }

  /** Runs `work` as one durable transaction. */
  transaction<T>(work: () => T): T {
    return guarded(() => this.db.transaction(work)());
  }

  /** A transaction that changes definitions: afterwards listeners run, and cached plans are out of date. */
  change<T>(work: () => T): T {
    const result = this.transaction(() => {
      this.setSetting('next_space', this.nextSpace);
      return work();
    });
    this.announce();
    return result;
  }

  /** Tells listeners and the plan cache about a change of definitions. */
  announce(): void {
    this.version++;
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** A number no collection or index has had. Call it before the `change` that records its owner. */
  reserveSpace(): Space {
    return this.nextSpace++;
  }

  /** The spaces whose owners are dropped and whose entries are still in LevelDB. */
  droppedSpaces(): Space[] {
    return this.all<{ space: Space }>('SELECT space FROM dropped_spaces').map(({ space }) => space);
  }

  forgetSpace(space: Space): void {
    this.run('DELETE FROM dropped_spaces WHERE space = ?', space);
  }

  setting(name: string): SqlValue | undefined {
    return this.all<{ value: SqlValue }>('SELECT value FROM settings WHERE name = ?', name)[0]?.value;
  }

  setSetting(name: string, value: SqlValue): void {
    this.run('INSERT OR REPLACE INTO settings VALUES (?, ?)', name, value);
  }

  close(): void {
    this.db.close();
  }

  private prepared(sql: string): Sqlite.Statement<SqlValue[]> {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.db.prepare<SqlValue[]>(sql)));
    return statement;
  }
}

function migrate(db: Sqlite.Database, create: boolean): void {
  const format = db.pragma('user_version', { simple: true }) as number;
  if (format === 0 && !create) throw failure('damaged', 'The catalog is empty. Restore the directory from a backup.');
  if (format > MIGRATIONS.length) {
    const formats = `format ${format}, and this release reads up to ${MIGRATIONS.length}`;
    throw failure('newerFormat', `The catalog is in ${formats}. Upgrade Tuffet.`);
  }
  if (format === MIGRATIONS.length) return;
  db.transaction(() => {
    for (const step of MIGRATIONS.slice(format)) db.exec(step);
    db.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    return rethrow(error);
  }
}

function rethrow(cause: unknown): never {
  if (cause instanceof TuffetError || !(cause instanceof Sqlite.SqliteError)) throw cause;
  if (/CORRUPT|NOTADB|SQLITE_ERROR/.test(cause.code)) {
    throw failure('damaged', `The catalog is damaged (${messageOf(cause)}). Restore from a backup.`, { cause });
  }
  throw failure('storageFailure', `The catalog failed (${messageOf(cause)}). Check the disk's free space.`, { cause });
}
