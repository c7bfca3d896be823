import { isSame } from '../../../value/collation.js';
import { ValueSet } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import { define, type FunctionFamily } from '../definition/definition.js';
import { like } from '../operators/like.js';
import { Re2Pattern } from './regex/re2.js';
import { PIECE_BYTES } from './text/building.js';
import { someToken } from './text/tokenize.js';

export const tokenFunctions: FunctionFamily = {
  title: 'Token functions',
  functions: [
    define({
      names: ['TOKENS'],
      parameters: ['value: nullable', 'options?: object'],
      description:
        'An array of the distinct words, field names and other atoms anywhere in the value; the options are `names`, `case`, `specials`, `split` and `trim`.',
      body: ([value, options], context) => {
        const seen = new ValueSet();
        const tokens: Value[] = [];
        someToken(value, options, context, (token) => {
          if (!seen.add(token)) return false;
          context.allocate(2 * PIECE_BYTES + (typeof token === 'string' ? token.length : 0));
          tokens.push(token);
          return false;
        });
        return tokens;
      },
    }),
    define({
      names: ['CONTAINS_TOKEN', 'HAS_TOKEN'],
      parameters: ['value: value', 'token: value', 'options?: object'],
      description: 'Whether the token is among the TOKENS of the value.',
      body: ([value, wanted, options], context) => someToken(value, options, context, (token) => isSame(token, wanted)),
    }),
    define({
      names: ['CONTAINS_TOKEN_LIKE'],
      parameters: ['value: value', 'pattern: string', 'options?: object'],
      description: 'Whether one of the TOKENS of the value matches the LIKE pattern.',
      body: ([value, pattern, options], context) =>
        someToken(value, options, context, (token) => like(context, token, pattern) === true),
    }),
    define({
      names: ['CONTAINS_TOKEN_REGEXP', 'CONTAINS_TOKEN_REGEX'],
      parameters: ['value: value', 'pattern: string', 'options?: object'],
      description: 'Whether the RE2 pattern matches the whole of one of the TOKENS of the value.',
      body: ([value, pattern, options], context) => {
        const regex = Re2Pattern.of(pattern);
        const matches = (token: Value): boolean => typeof token === 'string' && regex.matchesAllOf(token, context);
        return someToken(value, options, context, matches);
      },
    }),
  ],
};
