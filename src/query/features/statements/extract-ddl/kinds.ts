import type { Keyspaces } from '../../../../catalog/keyspaces.js';
import { DEFAULT_NAME, parseQueryContext } from '../../../../catalog/names.js';
import type { Numeric } from '../../../../value/value.js';
import { printName, words } from '../../../syntax/print/printer.js';

/** A statement that makes one definition again. Without a bucket, the definition belongs to the whole database. */
export interface Extracted {
  readonly bucket: string | undefined;
  readonly statement: string;
}

/** A kind of definition, and how a row of its system keyspace turns back into a statement. */
export interface DefinitionKind {
  readonly name: string;
  readonly flag: number;
  readonly keyspace: string;
  readonly extract: (row: never, keyspaces: Keyspaces) => Extracted | undefined;
}

interface CollectionRow {
  readonly bucket?: string;
  readonly scope: string;
  readonly name: string;
}

interface SequenceRow extends Record<'start' | 'increment' | 'min' | 'max' | 'cache', Numeric> {
  readonly bucket?: string;
  readonly scope_id?: string;
  readonly name: string;
  readonly cycle: boolean;
}

interface IndexRow {
  readonly bucket_id?: string;
  readonly scope_id?: string;
  readonly keyspace_id: string;
  readonly name: string;
  readonly index_key: readonly string[];
  readonly condition?: string;
  readonly is_primary?: boolean;
  readonly is_unique?: boolean;
  readonly is_vector?: boolean;
  readonly using: string;
  readonly include?: readonly string[];
  readonly with?: object;
  readonly state: string;
}

interface FunctionRow {
  readonly identity: { readonly bucket?: string; readonly scope?: string; readonly name: string };
  readonly definition: {
    readonly parameters: readonly string[];
    readonly expression?: string;
    readonly text?: string;
    readonly object?: string;
    readonly library?: string;
  };
}

interface PreparedRow {
  readonly queryContext?: string;
  readonly statement: string;
}

/** In an order in which the statements can run. */
export const DEFINITION_KINDS: readonly DefinitionKind[] = [
  { name: 'bucket', flag: 1, keyspace: 'buckets', extract: bucketStatement },
  { name: 'scope', flag: 2, keyspace: 'scopes', extract: scopeStatement },
  { name: 'collection', flag: 4, keyspace: 'keyspaces', extract: collectionStatement },
  { name: 'sequence', flag: 16, keyspace: 'all_sequences', extract: sequenceStatement },
  { name: 'index', flag: 8, keyspace: 'indexes', extract: indexStatement },
  { name: 'function', flag: 32, keyspace: 'functions', extract: functionStatement },
  { name: 'prepared', flag: 64, keyspace: 'prepareds', extract: preparedStatement },
];

function path(...parts: (string | undefined)[]): string {
  return parts
    .filter((part) => part !== undefined)
    .map(printName)
    .join('.');
}

function withMaxTtl(seconds: number): string {
  return seconds === 0 ? '' : `WITH {"maxTTL": ${seconds}}`;
}

function bucketStatement({ name }: { readonly name: string }, keyspaces: Keyspaces): Extracted {
  return { bucket: name, statement: words('CREATE BUCKET', path(name), withMaxTtl(keyspaces.bucketMaxTtl(name))) };
}

function scopeStatement({ bucket, name }: Omit<CollectionRow, 'scope'>): Extracted {
  return { bucket, statement: `CREATE SCOPE ${path(bucket, name)}` };
}

/** A bucket comes with its default collection. */
function collectionStatement({ bucket, scope, name }: CollectionRow, keyspaces: Keyspaces): Extracted | undefined {
  if (bucket === undefined || name === DEFAULT_NAME) return undefined;
  const options = withMaxTtl(keyspaces.collectionMaxTtl({ bucket, scope, collection: name }));
  return { bucket, statement: words('CREATE COLLECTION', path(bucket, scope, name), options) };
}

function sequenceStatement(row: SequenceRow): Extracted {
  const { bucket, start, increment, min, max, cache, cycle } = row;
  const statement = words(
    `CREATE SEQUENCE ${path(bucket, row.scope_id, row.name)} START WITH ${start} INCREMENT BY ${increment}`,
    `MINVALUE ${min} MAXVALUE ${max} CACHE ${cache}`,
    cycle ? 'CYCLE' : 'NO CYCLE',
  );
  return { bucket, statement };
}

function indexStatement(row: IndexRow): Extracted {
  const keyspace = path(row.bucket_id, row.scope_id, row.keyspace_id);
  const options = Object.entries({ ...row.with, ...(row.state === 'deferred' && { defer_build: true }) });
  const statement = words(
    'CREATE',
    row.is_primary ? 'PRIMARY' : row.is_unique ? 'UNIQUE' : row.is_vector && 'VECTOR',
    row.using === 'fts' && 'SEARCH',
    'INDEX',
    `${path(row.name)} ON ${keyspace}${row.is_primary ? '' : `(${row.index_key.join(', ')})`}`,
    row.include && `INCLUDE (${row.include.join(', ')})`,
    row.condition !== undefined && `WHERE ${row.condition}`,
    options.length > 0 && `WITH {${options.map(([name, value]) => `"${name}": ${JSON.stringify(value)}`).join(', ')}}`,
  );
  return { bucket: row.bucket_id ?? row.keyspace_id, statement };
}

function functionStatement({ identity: { bucket, scope, name }, definition }: FunctionRow): Extracted {
  const { parameters, expression, text, object, library } = definition;
  const names = parameters.map((parameter) => (parameter === '...' ? parameter : printName(parameter)));
  const statement = words(
    `CREATE OR REPLACE FUNCTION default:${path(bucket, scope, name)}(${names.join(', ')})`,
    expression === undefined
      ? `LANGUAGE JAVASCRIPT AS ${JSON.stringify(object ?? text)}`
      : `LANGUAGE INLINE AS ${expression}`,
    library !== undefined && `AT ${JSON.stringify(library)}`,
  );
  return { bucket, statement };
}

function preparedStatement({ queryContext = '', statement }: PreparedRow): Extracted {
  return { bucket: parseQueryContext(queryContext)?.bucket, statement: statement.trim().replace(/;$/, '') };
}
