import { sortedNames } from '../../../../value/collation.js';
import { isArray, isObject, MISSING, type Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';

/** An array of two, and its slot in the result. */
const PAIR_BYTES = 48;

function pairsIn(container: Value, context: FunctionContext): Value[] {
  const pairs: Value[] = [];
  const visit = (name: string | undefined, value: Value): void => {
    context.allocate(PAIR_BYTES);
    if (name !== undefined && value !== MISSING) pairs.push([name, value]);
    if (isArray(value)) for (const element of value) visit(name, element);
    else if (isObject(value)) for (const inner of sortedNames(value)) visit(inner, value[inner]);
  };
  visit(undefined, container);
  return pairs;
}

export const pairs = define({
  names: ['PAIRS'],
  parameters: ['value: value'],
  description:
    "A `[name, value]` for each field at any depth of an object or array, and for each element of a field's array.",
  body: ([value], context) => (isArray(value) || isObject(value) ? pairsIn(value, context) : null),
});
