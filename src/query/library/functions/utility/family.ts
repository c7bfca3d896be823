import { failure } from '../../../../errors/tuffet-error.js';
import { nodeCrypto } from '../../../../host/node-crypto.js';
import { handOut } from '../../../../value/boundary.js';
import { sortedNames } from '../../../../value/collation.js';
import { isArray, isBinary, isNumeric, isObject, MISSING, type Value } from '../../../../value/value.js';
import { define, type FunctionContext, type FunctionFamily } from '../../definition/definition.js';
import { encodeJson, lengthOf } from '../json.js';
import { writeNumber } from '../text/number-text.js';
import { encoding } from './encoding.js';
import { findError } from './find-error.js';
import { redact } from './redact.js';

/** The release of Couchbase Server whose language Tuffet speaks. */
const LANGUAGE_VERSION = '8.0.0';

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

export const utilityFunctions: FunctionFamily = {
  title: 'Utilities',
  functions: [
    define({
      names: ['ABORT'],
      parameters: ['reason: any'],
      description: 'Ends the statement with error 5011, whose message and cause hold the reason.',
      volatile: true,
      body: ([reason], context) => {
        throw failure('abort', `Abort: ${encodeJson(reason, context)}.`, { cause: handOut(reason) });
      },
    }),
    ...encoding,
    define({
      names: ['DS_VERSION'],
      parameters: [],
      description: 'The release of Couchbase Server that Tuffet follows, with `-tuffet` as its edition.',
      body: () => `${LANGUAGE_VERSION}-tuffet`,
    }),
    findError,
    define({
      names: ['LEN'],
      parameters: ['value: value'],
      description:
        'The number of characters in a string or a number, elements in an array, fields in an object or bytes in a binary value. 1 for a boolean.',
      body: ([value]) => {
        if (typeof value === 'boolean') return 1;
        return isNumeric(value) ? writeNumber(value).length : isBinary(value) ? value.length : lengthOf(value);
      },
    }),
    pairs,
    redact,
    define({
      names: ['UUID'],
      parameters: [],
      description: 'A new random identifier: a version 4 UUID.',
      volatile: true,
      body: () => nodeCrypto().randomUUID(),
    }),
    define({
      names: ['VERSION'],
      parameters: [],
      description: 'The version of the SQL++ language.',
      body: () => `${LANGUAGE_VERSION}-N1QL`,
    }),
  ],
};
