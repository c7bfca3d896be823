import { getField, isArray, isObject, MISSING, type Value, type ValueObject } from '../../../../value/value.js';
import type { FunctionContext } from '../../definition/definition.js';
import { widthAt } from '../../text/code-points.js';
import { lowerCase, upperCase } from './letter-case.js';
import { NOT_WHITE_SPACE, runsOf, type RunKind } from './runs.js';

const WORD: RunKind = { inside: /[\p{L}\p{N}\p{M}]/gu, outside: /[^\p{L}\p{N}\p{M}]/gu };
const WORD_CHARACTER = new RegExp(WORD.inside.source, 'u');
const STEPS_PER_CHECK = 4096;

interface TokenOptions {
  readonly names: boolean;
  readonly specials: boolean;
  readonly split: boolean;
  readonly trim: boolean;
  readonly fold: (text: string) => string;
}

/** An option of the wrong type keeps its default. Couchbase documents both `name` and `names`. */
function readOptions(options: ValueObject | undefined): TokenOptions {
  const given = getField(options, 'case');
  const letterCase = typeof given === 'string' ? given.toLowerCase() : undefined;
  return {
    names: (getField(options, 'names') ?? getField(options, 'name')) !== false,
    specials: getField(options, 'specials') === true,
    split: getField(options, 'split') !== false,
    trim: getField(options, 'trim') !== false,
    fold: letterCase === 'lower' ? lowerCase : letterCase === 'upper' ? upperCase : (text) => text,
  };
}

/** Shows `test` each token of a value, repeats included, until it gives true. */
export function someToken(
  value: Value,
  given: ValueObject | undefined,
  context: FunctionContext,
  test: (token: Value) => boolean,
): boolean {
  const options = readOptions(given);
  const pending = [value];
  let steps = 0;
  const countStep = (): void => {
    if (++steps % STEPS_PER_CHECK === 0) context.checkpoint();
  };
  while (pending.length > 0) {
    countStep();
    const item = pending.pop();
    if (isArray(item)) {
      for (let at = item.length - 1; at >= 0; at--) pending.push(item[at]);
    } else if (isObject(item)) {
      const names = Object.keys(item);
      if (options.names && names.some((name) => test(options.fold(name)))) return true;
      for (const name of names.reverse()) pending.push(item[name]);
    } else if (typeof item === 'string') {
      for (const token of tokensOfText(options.fold(item), options)) {
        countStep();
        if (test(token)) return true;
      }
    } else if (item !== MISSING && test(item)) return true;
  }
  return false;
}

function* tokensOfText(text: string, { split, trim, specials }: TokenOptions): Generator<string> {
  if (!split) return yield trim ? text.trim() : text;
  yield* runsOf(text, WORD);
  if (!specials) return;
  for (const run of runsOf(text, NOT_WHITE_SPACE)) {
    const token = withoutTrailingSpecials(run);
    if (token !== '') yield token;
  }
}

function withoutTrailingSpecials(run: string): string {
  let end = run.length;
  while (end > 0) {
    const last = end - widthAt(run, end - 2);
    if (WORD_CHARACTER.test(run.slice(last, end))) break;
    end = last;
  }
  return run.slice(0, end);
}
