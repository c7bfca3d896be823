import { LRUCache } from 'lru-cache';
import { RE2JS } from 're2js';
import { failure, messageOf } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { getField, type ValueObject } from '../../../value/value.js';
import type { FunctionContext } from '../definition.js';

const compiled = new LRUCache<string, RE2JS>({ max: 64 });

export function flag(options: ValueObject | undefined, name: string, otherwise: boolean): boolean {
  const value = getField(options, name);
  return typeof value === 'boolean' ? value : otherwise;
}

/** Tests names against the options `pattern`, `exact` and `ignorecase`. Undefined when there is no pattern. */
export function nameMatcher(
  options: ValueObject | undefined,
  isRegex: boolean,
  context: FunctionContext,
): ((name: string) => boolean) | undefined {
  const pattern = getField(options, 'pattern');
  if (typeof pattern !== 'string') return undefined;
  const exact = flag(options, 'exact', false);
  const ignoreCase = flag(options, 'ignorecase', false);
  if (!isRegex) {
    const fold = (text: string): string => (ignoreCase ? text.toLowerCase() : text);
    const wanted = fold(pattern);
    return (name) => (exact ? fold(name) === wanted : fold(name).includes(wanted));
  }
  const source = ignoreCase ? `(?i)${pattern}` : pattern;
  let regex = compiled.get(source);
  try {
    if (!regex) compiled.set(source, (regex = RE2JS.compile(source)));
  } catch (cause) {
    throw failure('evaluation', `The pattern ${quote(pattern)} is not valid: ${messageOf(cause)}`, { cause });
  }
  return (name) => {
    context.checkpoint();
    return exact ? regex.matches(name) : regex.matcher(name).find();
  };
}
