import type { ScopePath } from '../catalog/names.js';
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { Placed } from './definition-table.js';

export type StoredBody =
  | { readonly language: 'inline'; readonly text: string }
  | { readonly language: 'javascript'; readonly source: string }
  /** `object` is the JavaScript function's name in the library. */
  | { readonly language: 'library'; readonly object: string; readonly library: Placed };

export interface StoredFunction extends Placed {
  readonly parameters: readonly string[] | 'variadic';
  readonly body: StoredBody;
}

/** `default:name` or `default:bucket.scope.name`. */
export function functionPath({ scope, name }: Placed): string {
  return `default:${scope ? `${scope.bucket}.${scope.scope}.` : ''}${name}`;
}

export function checkFunctionName(name: string): void {
  if (/^[^.\p{Cc}\p{Cs}]{1,251}$/u.test(name)) return;
  const rule = 'A function name must have 1 to 251 characters, and no dot or control character.';
  throw failure('invalidFunctionName', `${quote(name)} cannot name a function. ${rule}`);
}

export interface Library extends Placed {
  readonly source: string;
}

/** `name` or `bucket/scope/name`. */
export function libraryPath({ scope, name }: Placed): string {
  return scope ? `${scope.bucket}/${scope.scope}/${name}` : name;
}

/** Reads a library's path. `./name` is in the scope `here`. */
export function parseLibraryPath(path: string, here?: ScopePath): Placed {
  const parts = path.split('/');
  const name = parts.at(-1)!;
  if (/^(?!\.)[\w.-]{1,251}$/.test(name)) {
    if (parts.length === 1) return { scope: undefined, name };
    if (parts.length === 2 && parts[0] === '.') return { scope: here, name };
    if (parts.length === 3) return { scope: { bucket: parts[0], scope: parts[1] }, name };
  }
  const rule = 'Write name or bucket/scope/name, where the name has letters, digits and "_-.".';
  throw failure('invalidLibraryPath', `${quote(path)} is not the path of a library. ${rule}`);
}
