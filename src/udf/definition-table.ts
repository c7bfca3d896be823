import type { Catalog } from '../catalog/catalog.js';
import type { ScopePath } from '../catalog/names.js';

export interface Placed {
  /** Undefined for what is global. */
  readonly scope: ScopePath | undefined;
  readonly name: string;
}

/** The definitions in one catalog table, by a path. Each goes when its scope is dropped. */
export class DefinitionTable<Definition extends Placed> {
  private loaded: { readonly version: number; readonly byPath: ReadonlyMap<string, Definition> } | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly table: 'functions' | 'libraries',
    private readonly pathOf: (placed: Placed) => string,
  ) {}

  all(): Definition[] {
    return [...this.byPath().values()];
  }

  /** The result is the same object until the catalog changes, so it can key what is derived from it. */
  find(placed: Placed): Definition | undefined {
    const found = this.byPath().get(this.pathOf(placed));
    return found?.name === placed.name ? found : undefined;
  }

  put(definition: Definition): void {
    const { bucket = null, scope = null } = definition.scope ?? {};
    const values = [this.pathOf(definition), bucket, scope, JSON.stringify(definition)];
    this.catalog.change(() => this.catalog.run(`INSERT OR REPLACE INTO ${this.table} VALUES (?, ?, ?, ?)`, ...values));
  }

  drop(placed: Placed): void {
    this.catalog.change(() => this.catalog.run(`DELETE FROM ${this.table} WHERE path = ?`, this.pathOf(placed)));
  }

  private byPath(): ReadonlyMap<string, Definition> {
    const { version } = this.catalog;
    if (this.loaded?.version !== version) {
      const rows = this.catalog.all<{ path: string; definition: string }>(`SELECT * FROM ${this.table} ORDER BY path`);
      this.loaded = { version, byPath: new Map(rows.map((row) => [row.path, JSON.parse(row.definition)])) };
    }
    return this.loaded.byPath;
  }
}
