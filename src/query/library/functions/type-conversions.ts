import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { fromBigInt } from '../../../value/numbers.js';
import {
  isArray,
  isBinary,
  isNumeric,
  isObject,
  isTruthy,
  typeName,
  type Numeric,
  type Value,
} from '../../../value/value.js';
import {
  define,
  type FunctionContext,
  type FunctionDefinition,
  type FunctionFamily,
} from '../definition/definition.js';
import { plainNumberText, readDouble, readInteger, readNumber, writeNumber } from './text/number-text.js';
import { isMultiset, multisetOf, spellings } from './type-checks.js';

const INT64_LIMIT = 2n ** 63n;

function toAtom(value: Value): Value {
  let inner = value;
  while (typeof inner === 'object' && inner !== null) {
    const parts = isArray(inner) ? inner : isObject(inner) ? Object.values(inner) : [];
    inner = parts.length === 1 ? parts[0] : null;
  }
  return inner;
}

function toNumeric(value: Value, read: (text: string) => Numeric | null): Numeric | null {
  if (typeof value === 'string') return read(value);
  return isNumeric(value) ? value : typeof value === 'boolean' ? Number(value) : null;
}

function toDouble(value: Value): number | null {
  const number = toNumeric(value, readDouble);
  return number === null ? null : Number(number);
}

function toInt64(number: Numeric | null): Numeric | null {
  if (typeof number !== 'number') return number;
  if (number >= INT64_LIMIT) return INT64_LIMIT - 1n;
  if (number <= -INT64_LIMIT) return -INT64_LIMIT;
  return Number.isNaN(number) ? 0 : fromBigInt(BigInt(Math.trunc(number)));
}

/** The analytics dialect converts binary data to nothing but an array or an object. */
function convertible(value: Value, context: FunctionContext): Value {
  if (context.dialect !== 'analytics' || !isBinary(value)) return value;
  throw failure('evaluation', 'Binary data cannot be converted to a boolean, a number or a string. Use BASE64.');
}

function floatConstructor(name: string, description: string, round: (number: number) => number): FunctionDefinition {
  return define({
    names: [name],
    dialect: 'analytics',
    parameters: ['value: value'],
    description,
    body: ([value]) => {
      const number = toDouble(value);
      if (number !== null) return round(number);
      const given = typeof value === 'string' ? quote(value) : `a value of type ${typeName(value)}`;
      throw failure('evaluation', `${name} cannot read a number from ${given}. TO_DOUBLE gives NULL for such values.`);
    },
  });
}

export const typeConversionFunctions: FunctionFamily = {
  title: 'Type conversions',
  functions: [
    define({
      names: spellings('TO', 'ARRAY'),
      parameters: ['value: value'],
      description: 'An array as it is, and any other value as the one element of an array.',
      body: ([value]) => (!isArray(value) ? [value] : isMultiset(value) ? value.slice() : value),
    }),
    define({
      names: spellings('TO', 'ATOM', 'ATOMIC'),
      parameters: ['value: value'],
      description: 'A boolean, number or string, taken out of any arrays and objects that hold nothing else; or NULL.',
      body: ([value]) => toAtom(value),
    }),
    define({
      names: spellings('TO', 'BIGINT'),
      parameters: ['value: value'],
      description: 'A number without its fraction, held within 64 bits; a string of digits as an integer; or NULL.',
      body: ([value], context) => toInt64(toNumeric(convertible(value, context), readInteger)),
    }),
    define({
      names: spellings('TO', 'BOOLEAN', 'BOOL'),
      parameters: ['value: value'],
      description: 'FALSE for FALSE, zero, NaN and an empty string, array or object, and TRUE for other values.',
      body: ([value], context) => isTruthy(convertible(value, context)),
    }),
    define({
      names: spellings('TO', 'DOUBLE'),
      parameters: ['value: value'],
      description: 'A number, boolean or numeric string as the nearest double, or NULL.',
      body: ([value], context) => toDouble(convertible(value, context)),
    }),
    define({
      names: spellings('TO', 'MULTISET'),
      parameters: ['elements: array'],
      description: 'The elements as a multiset, which is what `{{…}}` builds in the analytics dialect.',
      typeErrors: true,
      body: ([elements]) => multisetOf(elements),
    }),
    define({
      names: spellings('TO', 'NUMBER', 'NUM'),
      parameters: ['value: value', 'unwanted?: string'],
      description:
        'A number, boolean or numeric string as a number, or NULL; with `unwanted`, those characters and white space are dropped and a decimal comma is read.',
      body: ([value, unwanted], context) =>
        toNumeric(convertible(value, context), (text) =>
          readNumber(unwanted === undefined ? text : plainNumberText(text, unwanted)),
        ),
    }),
    define({
      names: spellings('TO', 'OBJECT', 'OBJ'),
      parameters: ['value: value'],
      description: 'An object as it is, and an empty object for any other value.',
      body: ([value]) => (isObject(value) ? value : {}),
    }),
    define({
      names: spellings('TO', 'STRING', 'STR'),
      parameters: ['value: value'],
      description: 'A boolean, number or string as text, or NULL.',
      body: ([value], context) => {
        if (isNumeric(value)) return writeNumber(value);
        return typeof convertible(value, context) === 'object' ? null : String(value as string | boolean);
      },
    }),
    floatConstructor('DOUBLE', 'Like TO_DOUBLE, but a value that is not numeric is an error.', Number),
    floatConstructor('FLOAT', 'Like DOUBLE, rounded to 32 bits.', (number) => shortestSingle(Math.fround(number))),
  ],
};

/** The fewest digits that name a 32-bit float, so that FLOAT("0.1") shows as 0.1. */
function shortestSingle(single: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(single.toPrecision(digits));
    if (Math.fround(rounded) === single) return rounded;
  }
  return single;
}
