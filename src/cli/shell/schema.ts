import { DEFAULT_NAME, parseQueryContext, pathParts, type KeyspacePath } from '../../catalog/names.js';
import { KEYWORDS } from '../../query/syntax/tokens.js';
import { printName } from '../../query/syntax/print/printer.js';
import { isArray, isObject, type Value } from '../../value/value.js';
import type { Session } from './session.js';

const SAMPLED_DOCUMENTS = 100;
const DEEPEST_FIELD = 8;
const PATIENCE_MS = 1000;

/** Fields by name, with the fields inside each. An array counts as its elements. */
export type Fields = Map<string, Fields>;

/** A name as a statement must spell it. */
export function spell(name: string): string {
  return /^[a-z_][\w$]*$/i.test(name) && !KEYWORDS.has(name.toUpperCase()) ? name : printName(name);
}

/** The shortest names that reach each keyspace from the session's query context. */
export async function listKeyspaces(session: Session, signal?: AbortSignal): Promise<string[]> {
  const context = parseQueryContext(session.settings.options.queryContext ?? '');
  const names: string[] = [];
  for await (const row of session.ask('SELECT k.`bucket`, k.`scope`, k.name FROM system:keyspaces k', signal)) {
    // A bucket's default collection is listed under the bucket's name.
    const { name, bucket, scope } = row as { name: string; bucket?: string; scope?: string };
    const path: KeyspacePath = {
      bucket: bucket ?? name,
      scope: scope ?? DEFAULT_NAME,
      collection: bucket === undefined ? DEFAULT_NAME : name,
    };
    const isNear = path.bucket === context?.bucket && path.scope === context.scope;
    const far = context ? [path.bucket, path.scope, path.collection] : pathParts(path);
    names.push((isNear ? [path.collection] : far).map(spell).join('.'));
  }
  return names.sort();
}

/** Names from the database, remembered until the next statement. What fails or takes long gives what it has so far. */
export class Schema {
  private readonly known = new Map<string, Promise<unknown>>();
  private stamp = '';

  constructor(private readonly session: Session) {}

  keyspaces(): Promise<string[]> {
    return this.remember('', [], async (names: string[], signal) => {
      for (const name of await listKeyspaces(this.session, signal)) names.push(name);
      for await (const name of this.session.ask(SYSTEM_KEYSPACES, signal)) names.push(`system:${name as string}`);
    });
  }

  /** `keyspace` is a path as the statement spells it. */
  fields(keyspace: string): Promise<Fields> {
    return this.remember(keyspace, new Map() as Fields, async (fields, signal) => {
      const sample = `SELECT RAW d FROM ${keyspace} d LIMIT ${SAMPLED_DOCUMENTS}`;
      for await (const document of this.session.ask(sample, signal)) addFields(fields, document, DEEPEST_FIELD);
    });
  }

  private remember<T>(key: string, found: T, fill: (found: T, signal: AbortSignal) => Promise<void>): Promise<T> {
    const stamp = `${this.session.statementCount} ${this.session.settings.options.queryContext}`;
    if (stamp !== this.stamp) this.known.clear();
    this.stamp = stamp;
    const give = (): T => found;
    if (!this.known.has(key)) this.known.set(key, fill(found, AbortSignal.timeout(PATIENCE_MS)).then(give, give));
    return this.known.get(key) as Promise<T>;
  }
}

const SYSTEM_KEYSPACES = 'SELECT RAW k.name FROM system:all_keyspaces k WHERE k.`namespace` = "#system"';

function addFields(fields: Fields, value: Value, depth: number): void {
  if (depth === 0) return;
  if (isArray(value)) for (const element of value) addFields(fields, element, depth - 1);
  if (!isObject(value)) return;
  for (const [name, inner] of Object.entries(value)) {
    if (!fields.has(name)) fields.set(name, new Map());
    addFields(fields.get(name)!, inner, depth - 1);
  }
}
