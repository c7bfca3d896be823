import { getField, MISSING, type Value } from '../../../../value/value.js';
import type { FunctionContext } from '../../definition/definition.js';
import { element, nameIgnoringCase, slice, star } from '../../operators/navigation.js';

/** A name, in backticks or bare, or a subscript. Bare names are wider than the language's, as OBJECT_PATHS writes them. */
const STEP = /(?:^|(?<!^)\.)(?:((?:`[^`]*`)+)(i?)|([^.[`]+))|\[(?:(-?\d+)|(-?\d*):(-?\d*)|\*)\]/y;

/** Follows a path such as ``a.`b c`[0]``. MISSING if it leads nowhere, or is not a path. */
export function readPath(start: Value, path: string, context: FunctionContext): Value {
  let value = start;
  for (STEP.lastIndex = 0; STEP.lastIndex < path.length && value !== MISSING;) {
    const step: (string | undefined)[] | null = STEP.exec(path);
    if (!step) return MISSING;
    const [, quoted, ignoreCase, bare, index, from, to] = step;
    const name = bare ?? quoted?.slice(1, -1).replaceAll('``', '`');
    if (name !== undefined) value = getField(value, ignoreCase ? (nameIgnoringCase(value, name) as string) : name);
    else if (index !== undefined) value = element(value, Number(index));
    else if (from !== undefined) value = slice(value, Number(from), ...(to ? [Number(to)] : []));
    else value = star(value, context);
  }
  return path === '' ? MISSING : value;
}
