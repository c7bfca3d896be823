import type { Catalog } from '../catalog/catalog.js';
import type { ScopePath } from '../catalog/names.js';
import { plainJson } from '../host/prototypes.js';

export interface Placed {
  /** Undefined for what is global. */
  readonly scope: ScopePath | undefined;
  readonly name: string;
}

interface Loaded<Definition> {
  readonly version: number;
  readonly byPath: Map<string, Definition>;
  all?: readonly Definition[];
}

/** The definitions in one catalog table, by a path. Each goes when its scope is dropped. */
export class DefinitionTable<Definition extends Placed> {
  /** What has been read since the catalog last changed. A change costs nothing for definitions that go unused. */
  private loaded: Loaded<Definition> | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly table: 'functions' | 'libraries',
    private readonly pathOf: (placed: Placed) => string,
  ) {}

  all(): readonly Definition[] {
    return (this.current().all ??= this.read('ORDER BY path'));
  }

  /** The result is the same object until the catalog changes, so it can key what is derived from it. */
  find(placed: Placed): Definition | undefined {
    const path = this.pathOf(placed);
    const found = this.current().byPath.get(path) ?? this.read('WHERE path = ?', path).at(0);
    return found?.name === placed.name ? found : undefined;
  }

  put(definition: Definition): void {
    const { bucket = null, scope = null } = definition.scope ?? {};
    const values = [this.pathOf(definition), bucket, scope, plainJson(definition)];
    this.catalog.change(() => this.catalog.run(`INSERT OR REPLACE INTO ${this.table} VALUES (?, ?, ?, ?)`, ...values));
  }

  drop(placed: Placed): void {
    this.catalog.change(() => this.catalog.run(`DELETE FROM ${this.table} WHERE path = ?`, this.pathOf(placed)));
  }

  private read(clause: string, ...values: string[]): Definition[] {
    const { byPath } = this.current();
    const rows = this.catalog.all<{ path: string; definition: string }>(
      `SELECT * FROM ${this.table} ${clause}`,
      ...values,
    );
    return rows.map(({ path, definition }) => {
      if (!byPath.has(path)) byPath.set(path, JSON.parse(definition) as Definition);
      return byPath.get(path)!;
    });
  }

  private current(): Loaded<Definition> {
    const { version } = this.catalog;
    if (this.loaded?.version !== version) this.loaded = { version, byPath: new Map() };
    return this.loaded;
  }
}
