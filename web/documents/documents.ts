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

export interface Listed {
  readonly key: string;
  /** In bytes. */
  readonly size: number;
  /** Absent for bytes, and for a large document. */
  readonly content?: Value;
}

const FIELDS = 'META(d).id AS `key`, d AS content, META(d).cas, META(d).expiration, META(d).type';
/** A larger document is listed by its size, so that a page of them stays light. */
const LARGEST_LISTED = 20_000;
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
  list(prefix: string, condition: string, after: string, limit: number, signal: AbortSignal): Promise<Listed[]> {
    const like = `${prefix.replace(/[\\%_]/g, '\\$&')}%`;
    const statement = `SELECT META(d).id AS \`key\`, ENCODED_SIZE(d) AS size,
      CASE WHEN META(d).type = "json" AND ENCODED_SIZE(d) <= ${LARGEST_LISTED} THEN d ELSE MISSING END AS content
      FROM ${this.path} d WHERE META(d).id > $after AND META(d).id LIKE $like
      AND (\n${condition || 'TRUE'}\n) ORDER BY META(d).id LIMIT ${limit}`;
    return this.client.rows<Listed>(statement, { $after: after, $like: like, readonly: true }, signal);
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
