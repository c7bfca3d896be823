import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { plainJson } from '../host/prototypes.js';

export const DEFAULT_NAME = '_default';

export interface ScopePath {
  readonly bucket: string;
  readonly scope: string;
}

export interface KeyspacePath extends ScopePath {
  readonly collection: string;
}

/** Couchbase's rules, so that names carry over to a server. */
const NAME_RULES = {
  bucket: { pattern: /^(?!\.)[\w.%-]{1,100}$/, text: '1 to 100 letters, digits and "_-%.", and not start with "."' },
  scope: {
    pattern: /^(?![_%])[\w%-]{1,251}$/,
    text: '1 to 251 letters, digits and "_-%", and not start with "_" or "%"',
  },
};

export function checkName(kind: 'bucket' | 'scope' | 'collection', name: string): void {
  const { pattern, text } = NAME_RULES[kind === 'bucket' ? kind : 'scope'];
  if (pattern.test(name) || (kind !== 'bucket' && name === DEFAULT_NAME)) return;
  throw failure('invalidName', `${quote(name)} cannot name a ${kind}. A ${kind} name must have ${text}.`);
}

/** One name is a collection of the query context or, without one, a bucket's default collection. */
export function resolvePath(parts: readonly string[], context?: ScopePath, offset?: number): KeyspacePath {
  if (parts.length === 3) return { bucket: parts[0], scope: parts[1], collection: parts[2] };
  if (parts.length !== 1) {
    const message = `${quote(parts.join('.'))} is not a keyspace. Write one name, or bucket.scope.collection.`;
    throw failure('keyspaceNotFound', message, { offset });
  }
  return context
    ? { ...context, collection: parts[0] }
    : { bucket: parts[0], scope: DEFAULT_NAME, collection: DEFAULT_NAME };
}

/** The shortest names that reach the keyspace without a query context. */
export function pathParts({ bucket, scope, collection }: KeyspacePath): string[] {
  return scope === DEFAULT_NAME && collection === DEFAULT_NAME ? [bucket] : [bucket, scope, collection];
}

export function pathText(path: KeyspacePath): string {
  return pathParts(path).join('.');
}

/** Unlike `pathText`, never the same for two paths, whatever their names hold. */
export function pathKey({ bucket, scope, collection }: KeyspacePath): string {
  return plainJson([bucket, scope, collection]);
}

/** Splits `default:a.b.c`, where any part may be in backticks. */
export function splitPath(text: string): { readonly namespaced: boolean; readonly parts: string[] } {
  const rest = text.replace(/^(?:default|`default`):/, '');
  const parts: string[] = [];
  const part = /(?:`([^`]+)`|([^`.]+))(?:\.(?!$)|$)/y;
  while (part.lastIndex < rest.length) {
    const match = part.exec(rest);
    if (!match) throw failure('invalidName', `${quote(text)} is not a path of names joined by dots.`);
    parts.push(match[1] ?? match[2]);
  }
  return { namespaced: rest !== text, parts };
}

/** Reads a query context such as `default:app.main`. An empty one, or the namespace alone, is no context. */
export function parseQueryContext(text: string): ScopePath | undefined {
  const { parts } = splitPath(text);
  if (parts.length === 0) return undefined;
  if (parts.length === 2) return { bucket: parts[0], scope: parts[1] };
  throw failure('invalidArgument', `The query context ${quote(text)} must have the form bucket.scope.`);
}
