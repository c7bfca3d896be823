import { isArray, isBinary, isNumeric, isObject, MISSING, typeName, type Value } from '../../../value/value.js';
import { define, type FunctionDefinition, type FunctionFamily } from '../definition/definition.js';

/**
 * The analytics dialect's `{{…}}` is an array to every operator, and is stored and returned as one. Only the type
 * functions tell the two apart.
 */
const multisets = new WeakSet<object>();

export function multisetOf(elements: readonly Value[]): readonly Value[] {
  const multiset = elements.slice();
  multisets.add(multiset);
  return multiset;
}

export function isMultiset(value: Value): boolean {
  return multisets.has(value as object);
}

/** Type functions are spelled with and without the underscore: IS_ARRAY and ISARRAY. */
export function spellings(verb: 'IS' | 'TO', ...types: string[]): string[] {
  return types.flatMap((type) => [`${verb}_${type}`, verb + type]);
}

function check(types: string[], what: string, holds: (value: NonNullable<Value>) => boolean): FunctionDefinition {
  return define({
    names: spellings('IS', ...types),
    parameters: ['value: value'],
    description: `Whether the value is ${what}.`,
    body: ([value]) => holds(value),
  });
}

export const typeCheckFunctions: FunctionFamily = {
  title: 'Type checks',
  functions: [
    check(['ARRAY'], 'an array', (value) => isArray(value) && !isMultiset(value)),
    check(['ATOM', 'ATOMIC'], 'a boolean, a number or a string', (value) => typeof value !== 'object'),
    check(['BINARY'], 'binary data', isBinary),
    check(['BOOLEAN', 'BOOL'], 'TRUE or FALSE', (value) => typeof value === 'boolean'),
    check(['MULTISET'], 'a multiset, which the analytics dialect writes as `{{…}}`', isMultiset),
    check(['NUMBER', 'NUM'], 'a number', isNumeric),
    check(['OBJECT', 'OBJ'], 'an object', isObject),
    check(['STRING', 'STR'], 'a string', (value) => typeof value === 'string'),
    define({
      names: spellings('IS', 'NULL'),
      parameters: ['value: nullable'],
      description: 'Whether the value is NULL.',
      body: ([value]) => value === null,
    }),
    define({
      names: spellings('IS', 'MISSING'),
      parameters: ['value: any'],
      description: 'Whether the value is MISSING.',
      body: ([value]) => value === MISSING,
    }),
    define({
      names: spellings('IS', 'UNKNOWN'),
      parameters: ['value: any'],
      description: 'Whether the value is NULL or MISSING.',
      body: ([value]) => value === null || value === MISSING,
    }),
    define({
      names: ['TYPE', 'TYPE_NAME'],
      parameters: ['value: any'],
      description: 'One of "missing", "null", "boolean", "number", "string", "array", "object" and "binary".',
      body: ([value]) => typeName(value),
    }),
    define({
      names: ['TYPENAME'],
      parameters: ['value: value'],
      description: 'Like TYPE, but NULL for NULL and MISSING for MISSING.',
      body: ([value]) => typeName(value),
    }),
  ],
};
