import type Sqlite from 'better-sqlite3';
import { adviceOnIo } from '../errors/io-advice.js';
import { failure, messageOf, type TuffetError } from '../errors/tuffet-error.js';
import { damage } from '../kv/backend/damage.js';
import type { Space } from '../kv/backend/keys.js';
import { readOnlyError } from '../kv/store.js';
import { defineRowChecksum, findCatalogProblem, keepChecksums, resetChecksums } from './checksums.js';
import { MIGRATIONS, ON_DEMAND_MIGRATIONS } from './migrations.js';
import { openSqlite, sqliteCodeOf } from './sqlite.js';

export const CATALOG_FILE = 'catalog.sqlite';

export type SqlValue = string | number | bigint | Uint8Array | null;

/** The SQLite file. Each kind of definition has its own module on top of it, with a copy in memory. */
export class Catalog {
  /** Rises with every change of definitions. A plan is good for the version it was made under. */
  version = 0;
  private findLoss: () => TuffetError | undefined = () => undefined;
  private isFrozen = false;
  private nextSpace: Space;
  private keepsChecksums = false;
  private knownRevision: number | undefined;
  private readonly statements = new Map<string, Sqlite.Statement<SqlValue[]>>();
  private readonly listeners: (() => void)[] = [];

  private constructor(private readonly db: Sqlite.Database) {
    this.nextSpace = this.setting('next_space') as Space;
  }

  static open(path: string, create: boolean, migrations = MIGRATIONS): Catalog {
    return Catalog.connect(() => openSqlite(path, { fileMustExist: !create }), create, migrations);
  }

  /** A catalog in memory, from the bytes of its file. */
  static load(image: Buffer): Catalog {
    if (image.length === 0) throw damage(`${CATALOG_FILE} is empty, or has no format number`);
    return Catalog.connect(() => openSqlite(image), false, MIGRATIONS);
  }

  private static connect(openFile: () => Sqlite.Database, create: boolean, migrations: readonly string[]): Catalog {
    let db: Sqlite.Database | undefined;
    try {
      db = openFile();
      // EXTRA is FULL plus a sync of the directory when the journal is deleted, which is the moment of commit.
      db.pragma('synchronous = EXTRA');
      // On macOS, a plain sync leaves the data in the drive's cache. Elsewhere this changes nothing.
      db.pragma('fullfsync = ON');
      db.pragma('foreign_keys = ON');
      defineRowChecksum(db);
      migrate(db, create, migrations);
      return new Catalog(db);
    } catch (error) {
      db?.close();
      return rethrow(error);
    }
  }

  /** Rises with every change of a definition, and is kept on disk. */
  get revision(): number {
    const sql = "SELECT total(changes) AS revision FROM checksums WHERE name <> 'settings'";
    return (this.knownRevision ??= this.all<{ revision: number }>(sql)[0].revision);
  }

  get format(): number {
    return this.all<{ user_version: number }>('SELECT * FROM pragma_user_version')[0].user_version;
  }

  /** Call it before storing anything that a release which knows only older formats would damage. Those then refuse the database. */
  raiseFormat(format: number): void {
    const current = this.format;
    if (current >= format) return;
    const steps = [...MIGRATIONS, ...ON_DEMAND_MIGRATIONS].slice(0, format);
    this.transaction(() => applySteps(this.db, steps, current));
    // New tables need their triggers.
    this.keepsChecksums = false;
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return guarded(() => this.prepared(sql).all(...values) as Row[]);
  }

  run(sql: string, ...values: SqlValue[]): void {
    guarded(() => this.prepared(sql).run(...values));
  }

  /** Runs `work` as one durable transaction. */
  transaction<T>(work: () => T): T {
    return guarded(() => {
      this.checkOwnership();
      this.beforeChange();
      return this.db.transaction(work)();
    });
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

  /** Has `findLoss` asked before each use of the file. It gives an error if the file is no longer this handle's. */
  guardWith(findLoss: () => TuffetError | undefined): void {
    this.findLoss = findLoss;
  }

  /** Refuses every later change. */
  freeze(): void {
    this.isFrozen = true;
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

  /** The whole file, as of now. */
  serialize(): Buffer {
    this.checkOwnership();
    return guarded(() => this.db.serialize());
  }

  compact(): void {
    this.checkOwnership();
    guarded(() => this.db.exec('VACUUM'));
  }

  close(): void {
    this.db.close();
  }

  private checkOwnership(): void {
    const loss = this.findLoss();
    if (loss) throw loss;
  }

  private prepared(sql: string): Sqlite.Statement<SqlValue[]> {
    this.checkOwnership();
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.db.prepare<SqlValue[]>(sql)));
    if (!statement.readonly) this.beforeChange();
    return statement;
  }

  private beforeChange(): void {
    if (this.isFrozen) throw readOnlyError();
    this.knownRevision = undefined;
    if (!this.keepsChecksums) keepChecksums(this.db);
    this.keepsChecksums = true;
  }
}

function migrate(db: Sqlite.Database, create: boolean, migrations: readonly string[]): void {
  const format = db.pragma('user_version', { simple: true }) as number;
  if (format <= 0 && !create) throw damage(`${CATALOG_FILE} is empty, or has no format number`);
  const latest = migrations.length + ON_DEMAND_MIGRATIONS.length;
  if (format > latest) {
    const formats = `format ${format}, and this release reads up to ${latest}`;
    throw failure('newerFormat', `The catalog is in ${formats}. Upgrade Tuffet.`);
  }
  const problem = format > 0 && findCatalogProblem(db);
  if (problem) throw damage(`in ${CATALOG_FILE}, ${problem}`);
  if (format < migrations.length) applySteps(db, migrations, format);
}

function applySteps(db: Sqlite.Database, steps: readonly string[], from: number): void {
  db.transaction(() => {
    for (const step of steps.slice(from)) db.exec(step);
    resetChecksums(db);
    db.pragma(`user_version = ${steps.length}`);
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
  const code = sqliteCodeOf(cause);
  if (code === undefined) throw cause;
  if (/CORRUPT|NOTADB|TOOBIG|SQLITE_ERROR/.test(code)) {
    throw damage(`${CATALOG_FILE} is unreadable (${messageOf(cause)})`, cause);
  }
  throw failure('storageFailure', `The catalog failed (${messageOf(cause)}). ${adviceOnIo(cause)}`, { cause });
}
