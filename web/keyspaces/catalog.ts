import type { Vocabulary } from '../../src/server/protocol/vocabulary.js';
import type { Value } from '../../src/value/value.js';
import type { Client } from '../api/client.js';
import { contextOf, DEFAULT_NAME, partsOf, pathOf, quoted, type Keyspace } from './names.js';
import { toFlavor, type Flavor, type Inferred } from './schema.js';

const KEYSPACES = 'SELECT k.`bucket`, k.`scope`, k.name FROM system:keyspaces k ORDER BY k.`path`';
const SAMPLED_DOCUMENTS = 1000;
const SAMPLED_VALUES = 20_000;
const SYSTEM_NAMES = 'SELECT RAW k.name FROM system:all_keyspaces k WHERE k.`namespace` = "#system"';

/** What the workbench knows of the keyspaces. It fires `change` when that has been read again. */
export class Catalog extends EventTarget {
  keyspaces: readonly Keyspace[] = [];
  systemNames: readonly string[] = [];
  error: unknown;
  private readonly schemas = new Map<string, Promise<Flavor[]>>();
  private readonly keywords: ReadonlySet<string>;

  constructor(
    private readonly client: Client,
    readonly vocabulary: Vocabulary,
  ) {
    super();
    this.keywords = new Set(vocabulary.keywords);
  }

  async refresh(): Promise<void> {
    try {
      const rows = await this.client.rows<{ bucket?: string; scope?: string; name: string }>(KEYSPACES);
      this.keyspaces = rows.map(({ bucket, scope = DEFAULT_NAME, name }) =>
        bucket === undefined ? { bucket: name, scope, collection: DEFAULT_NAME } : { bucket, scope, collection: name },
      );
      if (this.systemNames.length === 0) this.systemNames = await this.client.rows<string>(SYSTEM_NAMES);
      this.error = undefined;
    } catch (error) {
      this.error = error;
    }
    this.schemas.clear();
    this.dispatchEvent(new Event('change'));
  }

  schemaOf(keyspace: Keyspace): Promise<Flavor[]> {
    const path = pathOf(keyspace);
    if (!this.schemas.has(path)) {
      const inferring = this.client.rows<Inferred[]>(`INFER ${path}`);
      this.schemas.set(
        path,
        inferring.then(([flavors]) => flavors.map(toFlavor)),
      );
    }
    return this.schemas.get(path)!;
  }

  async countOf(keyspace: Keyspace): Promise<number> {
    return (await this.client.rows<number>(`SELECT RAW COUNT(*) FROM ${pathOf(keyspace)}`, { timeout: '2s' }))[0];
  }

  /** The values at a path in the first documents that have it. The elements of an array count one by one. */
  async sampleOf(keyspace: Keyspace, path: string): Promise<Value[]> {
    const statement = `SELECT RAW d.${path} FROM ${pathOf(keyspace)} AS d WHERE d.${path} IS NOT MISSING LIMIT ${SAMPLED_DOCUMENTS}`;
    const rows: unknown[] = await this.client.rows(statement, { timeout: '10s' });
    return rows.flat(Infinity).slice(0, SAMPLED_VALUES) as Value[];
  }

  isKeyword(word: string): boolean {
    return this.keywords.has(word.toUpperCase());
  }

  /** A name with backticks only where it needs them. */
  spell(name: string): string {
    return /^[a-z_]\w*$/i.test(name) && !this.isKeyword(name) ? name : quoted(name);
  }

  /** The shortest path that reaches the keyspace from a query context, which is '' for none. */
  partsIn(keyspace: Keyspace, context: string): string[] {
    const { bucket, scope, collection } = keyspace;
    if (context === '') return partsOf(keyspace);
    return context === contextOf(keyspace) ? [collection] : [bucket, scope, collection];
  }

  nameIn(keyspace: Keyspace, context: string): string {
    return this.partsIn(keyspace, context)
      .map((part) => this.spell(part))
      .join('.');
  }
}
