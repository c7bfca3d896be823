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
