import { failure } from '../../../../errors/tuffet-error.js';
import { handOut } from '../../../../value/boundary.js';
import { nodeCrypto } from '../../../../value/node-crypto.js';
import { isBinary, isNumeric } from '../../../../value/value.js';
import { define, type FunctionFamily } from '../../definition/definition.js';
import { encodeJson, lengthOf } from '../json.js';
import { writeNumber } from '../text/number-text.js';
import { encoding } from './encoding.js';
import { findError } from './find-error.js';
import { pairs } from './pairs.js';
import { redact } from './redact.js';

/** The release of Couchbase Server whose language Tuffet speaks. */
const LANGUAGE_VERSION = '8.0.0';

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
