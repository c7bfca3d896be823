import { isFailure } from '../../../errors/tuffet-error.js';
import { parseJson } from '../../../value/parse-json.js';
import { stringifyJson } from '../../../value/stringify-json.js';
import { isArray, isObject, MISSING, type Value } from '../../../value/value.js';
import { define, type FunctionContext, type FunctionFamily } from '../definition/definition.js';
import { reserve } from '../definition/reserve.js';
import { countCodePoints } from '../text/code-points.js';

/** Compact JSON with fields in name order, so that equal values give equal text. */
export function encodeJson(value: Value, context: FunctionContext): string {
  reserve(value, context);
  return stringifyJson(value, { sorted: true });
}

/** MISSING when the text is not JSON. */
export function decodeJson(text: string, context: FunctionContext): Value {
  context.allocate(text.length);
  try {
    const value = parseJson(text);
    reserve(value, context);
    return value;
  } catch (error) {
    if (isFailure(error, 'invalidJson')) return MISSING;
    throw error;
  }
}

/** The characters of a string, the elements of an array or the fields of an object. */
export function lengthOf(value: Value): number | null {
  if (typeof value === 'string') return countCodePoints(value);
  return isArray(value) ? value.length : isObject(value) ? Object.keys(value).length : null;
}

export const jsonFunctions: FunctionFamily = {
  title: 'JSON',
  functions: [
    define({
      names: ['DECODE_JSON', 'JSON_DECODE'],
      parameters: ['text: string'],
      description: 'The value that the JSON text stands for, or NULL if the text is not JSON.',
      body: ([text], context) => decodeJson(text, context) ?? null,
    }),
    define({
      names: ['ENCODE_JSON', 'JSON_ENCODE'],
      parameters: ['value: value'],
      description: 'The value as compact JSON text, with fields in name order.',
      body: ([value], context) => encodeJson(value, context),
    }),
    define({
      names: ['ENCODED_SIZE'],
      parameters: ['value: any'],
      description: 'The number of UTF-8 bytes in the compact JSON text of the value. 0 for MISSING.',
      body: ([value], context) => (value === MISSING ? 0 : Buffer.byteLength(encodeJson(value, context))),
    }),
    define({
      names: ['POLY_LENGTH'],
      parameters: ['value: value'],
      description: 'The number of characters in a string, elements in an array or fields in an object. Otherwise NULL.',
      body: ([value]) => lengthOf(value),
    }),
  ],
};
