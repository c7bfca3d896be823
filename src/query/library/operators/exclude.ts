import {
  getField,
  isArray,
  isObject,
  MISSING,
  setField,
  type MutableObject,
  type Value,
} from '../../../value/value.js';

/**
 * Removes places from a result row. Each of `terms` is an array of steps, where NULL means every element,
 * or a string of paths with commas between them. With one FROM term, a path may leave out its `alias`.
 */
export function exclude(row: Value, terms: Value, alias: Value): Value {
  const paths = (terms as Value[]).flatMap((term) =>
    isArray(term) ? [term] : typeof term === 'string' ? parsePaths(term) : [],
  );
  let result = row;
  for (const path of paths) {
    const isTopLevel = typeof path[0] === 'string' && getField(row, path[0]) !== MISSING;
    if (isTopLevel || alias === MISSING) result = without(result, path);
    else result = without(result, path[0] === alias && path.length > 1 ? path.slice(1) : [alias, ...path]);
  }
  return result;
}

function parsePaths(text: string): Value[][] {
  const paths: Value[][] = [[]];
  for (const [token, quoted, index] of text.matchAll(/`([^`]*)`|\[(\*|-?\d+)\]|,|[^\s.,`[]+/g)) {
    if (token === ',') paths.push([]);
    else paths[paths.length - 1].push(index === undefined ? (quoted ?? token) : index === '*' ? null : Number(index));
  }
  return paths.filter((path) => path.length > 0);
}

function without(value: Value, [step, ...rest]: readonly Value[]): Value {
  const inner = (member: Value): Value => (rest.length === 0 ? MISSING : without(member, rest));
  if (isArray(value) && typeof step !== 'string') {
    const chosen = typeof step === 'number' && step < 0 ? step + value.length : step;
    return value.flatMap((member, at) =>
      chosen !== null && chosen !== at ? [member] : rest.length === 0 ? [] : [inner(member)],
    );
  }
  if (typeof step !== 'string' || !isObject(value) || !Object.hasOwn(value, step)) return value;
  const copy: MutableObject = { ...value };
  setField(copy, step, inner(value[step]));
  return copy;
}
