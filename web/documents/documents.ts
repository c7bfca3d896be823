import type { Numeric, Value, ValueObject } from '../../src/value/value.js';
import type { Client } from '../api/client.js';
import { pathOf, type Keyspace } from '../keyspaces/names.js';

export interface Stored {
  readonly key: string;
  readonly content: Value;
  readonly cas: Numeric;
  /** Epoch seconds, or 0 for never. */
  readonly expiration: number;
  readonly type: string;
}

const FIELDS = 'META(d).id AS `key`, d AS content, META(d).cas, META(d).expiration, META(d).type';
const UNCHANGED = 'WHERE META(d).cas = $cas';

/** The documents of one keyspace, by statements. Keys and contents travel as parameters. */
export class Documents {
  private readonly path: string;

  constructor(
    private readonly client: Client,
    readonly keyspace: Keyspace,
  ) {
    this.path = pathOf(keyspace);
  }

  /** In key order. `condition` is SQL++ that the person typed, or ''. */
  keys(prefix: string, condition: string, after: string, limit: number, signal: AbortSignal): Promise<string[]> {
    const like = `${prefix.replace(/[\\%_]/g, '\\$&')}%`;
    const statement = `SELECT RAW META(d).id FROM ${this.path} d WHERE META(d).id > $after AND META(d).id LIKE $like
      AND (\n${condition || 'TRUE'}\n) ORDER BY META(d).id LIMIT ${limit}`;
    return this.client.rows<string>(statement, { $after: after, $like: like, readonly: true }, signal);
  }

  async get(key: string): Promise<Stored> {
    const statement = `SELECT ${FIELDS} FROM ${this.path} d USE KEYS $key`;
    const [stored] = await this.client.rows<Stored | undefined>(statement, { $key: key });
    if (stored) return stored;
    throw new Error(`There is no document ${JSON.stringify(key)} any more.`);
  }

  async insert(key: string, content: Value): Promise<Stored> {
    const statement = `INSERT INTO ${this.path} d (KEY, VALUE) VALUES ($key, $content) RETURNING ${FIELDS}`;
    return (await this.client.rows<Stored>(statement, { $key: key, $content: content }))[0];
  }

  replace({ key, cas }: Stored, content: Value): Promise<Stored> {
    const statement = `UPDATE ${this.path} d USE KEYS $key SET d = $content ${UNCHANGED} RETURNING ${FIELDS}`;
    return this.ifUnchanged(statement, { $key: key, $cas: cas, $content: content, preserve_expiry: true });
  }

  async remove({ key, cas }: Stored): Promise<void> {
    await this.ifUnchanged(`DELETE FROM ${this.path} d USE KEYS $key ${UNCHANGED} RETURNING META(d).cas`, {
      $key: key,
      $cas: cas,
    });
  }

  private async ifUnchanged(statement: string, parameters: ValueObject): Promise<Stored> {
    const [stored] = await this.client.rows<Stored | undefined>(statement, parameters);
    if (stored) return stored;
    throw new Error('The document was changed or removed after you opened it, so nothing was written. Reload it.');
  }
}
