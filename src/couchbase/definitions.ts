// What the managers read of buckets, scopes and collections.
import type { Connection } from './connection.js';
import { DEFAULT_NAME } from './keyspace.js';

export interface CollectionName {
  readonly scope: string;
  readonly name: string;
}

export async function collectionsOf({ db }: Connection, bucket: string): Promise<CollectionName[]> {
  // A bucket's default collection is listed under the name of the bucket.
  const statement = `
    SELECT k.\`scope\`, k.name FROM system:keyspaces AS k WHERE IFMISSING(k.\`bucket\`, k.name) = $1 ORDER BY k.\`path\``;
  const { rows } = await db.query<Partial<CollectionName>>(statement, { parameters: [bucket] });
  return rows.map(({ scope, name }) => (scope ? { scope, name: name! } : { scope: DEFAULT_NAME, name: DEFAULT_NAME }));
}

/** The `maxTTL` of each bucket or collection that has one, by its quoted path. Only their definitions show it. */
export async function maxExpiries({ db }: Connection, kind: 'bucket' | 'collection'): Promise<Map<string, number>> {
  const { rows } = await db.query<string[]>('SELECT RAW EXTRACTDDL("", {"flags": [$1]})', { parameters: [kind] });
  const matches = rows[0].map((statement) => /^CREATE \w+ (\S+) WITH \{"maxTTL": (-?\d+)\}/.exec(statement));
  return new Map(matches.flatMap((match) => (match ? [[match[1], Number(match[2])] as const] : [])));
}
