import { failure } from '../../../errors/tuffet-error.js';
import { isArray, isNumeric, isObject, MISSING, typeName, type Value } from '../../../value/value.js';
import type { FunctionContext, FunctionDefinition, ParameterType } from './definition.js';

function accepts(type: ParameterType, value: Value): boolean {
  switch (type) {
    case 'any':
    case 'nullable':
      return true;
    case 'value':
      return value !== null;
    case 'boolean':
      return typeof value === 'boolean';
    case 'string':
      return typeof value === 'string';
    case 'number':
    case 'numeric':
      return isNumeric(value);
    case 'integer':
      return typeof value === 'bigint' || Number.isInteger(value);
    case 'array':
      return isArray(value);
    case 'object':
      return isObject(value);
  }
}

/** Applies the NULL, MISSING and type rules of the declared parameters, then runs the body. Takes over `args`. */
export function invoke<Context extends FunctionContext>(
  definition: FunctionDefinition<Context>,
  args: Value[],
  context: Context,
): Value | Promise<Value> {
  const { parameters } = definition;
  let sawNull = false;
  let wrongTyped = -1;
  for (let at = 0; at < args.length; at++) {
    const { type } = parameters[Math.min(at, parameters.length - 1)];
    const value = args[at];
    if (value === MISSING && type !== 'any') return MISSING;
    if (accepts(type, value)) {
      if (typeof value === 'bigint' && (type === 'number' || type === 'integer')) args[at] = Number(value);
    } else if (value === null) sawNull = true;
    else if (wrongTyped < 0) wrongTyped = at;
  }
  if (sawNull) return null;
  if (wrongTyped < 0) return definition.body(args, context);
  if (!definition.typeErrors || context.dialect !== 'analytics') return null;
  const { type } = parameters[Math.min(wrongTyped, parameters.length - 1)];
  const problem = `must be of type ${type}, not ${typeName(args[wrongTyped])}`;
  throw failure('evaluation', `Argument ${wrongTyped + 1} of ${definition.names[0]} ${problem}.`);
}
