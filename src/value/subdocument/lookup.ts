import { getField, isArray, isBinary, isObject, MISSING, setField, type MutableObject, type Value } from '../value.js';
import { mismatch, notFound, notJson, valueAt, type Path, type Step } from './path.js';

export const LOOKUP_OPERATIONS = ['get', 'exists', 'count'] as const;

export function lookUp(root: Value, op: (typeof LOOKUP_OPERATIONS)[number], path: Path): Value {
  const value = valueAt(root, path);
  if (op === 'exists') return value !== MISSING;
  if (value === MISSING) throw notFound(path);
  if (op === 'get') return value;
  if (isBinary(value)) throw notJson();
  if (isArray(value)) return value.length;
  if (isObject(value)) return Object.keys(value).length;
  throw mismatch(path, 'leads to neither an array nor an object, so there is nothing to count');
}

/** The document with only what is at the paths. It shares those values with `root`. Arrays close their gaps. */
export function project(root: Value, paths: readonly Path[]): Value {
  if (isBinary(root)) throw notJson();
  return select(root, paths, 0) ?? (isArray(root) ? [] : root === null ? null : {});
}

/** All of `paths` lead to `value` in their first `depth` steps. MISSING if none finds anything. */
function select(value: Value, paths: readonly Path[], depth: number): Value {
  if (paths.some(({ steps }) => steps.length === depth)) return value;
  const branches = new Map<Step, Path[]>();
  for (const path of paths) {
    const given = path.steps[depth];
    const step = given === -1 && isArray(value) ? value.length - 1 : given;
    if (!branches.get(step)?.push(path)) branches.set(step, [path]);
  }
  if (isArray(value)) {
    const elements = [...branches.keys()]
      .filter((step) => typeof step === 'number')
      .sort((a, b) => a - b)
      .map((at) => select(value[at], branches.get(at)!, depth + 1))
      .filter((element) => element !== MISSING);
    return elements.length > 0 ? elements : MISSING;
  }
  const fields: MutableObject = {};
  for (const [step, below] of branches) {
    if (typeof step === 'string') setField(fields, step, select(getField(value, step), below, depth + 1));
  }
  return Object.keys(fields).length > 0 ? fields : MISSING;
}
