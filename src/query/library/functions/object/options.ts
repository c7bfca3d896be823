import { getField, type ValueObject } from '../../../../value/value.js';
import type { FunctionContext } from '../../definition/definition.js';
import { Re2Pattern } from '../regex/re2.js';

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
  const regex = Re2Pattern.of(pattern, ignoreCase ? 'i' : '');
  return (name) => {
    context.checkpoint();
    return exact ? regex.matchesAllOf(name, context) : regex.occursIn(name, context);
  };
}
