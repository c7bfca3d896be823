import { failure, isFailure, messageOf, type TuffetError } from '../../errors/tuffet-error.js';
import { isInt64 } from '../../value/numbers.js';
import { endOfString, parseJson } from '../../value/parse-json.js';
import type { Value } from '../../value/value.js';
import { atLine, type Note } from '../wording.js';
import { countLineFeeds, splitLines } from './lines.js';

export interface InputRecord {
  /** Where it starts. */
  readonly line: number;
  readonly value: Value;
  /** Of its text, in characters. */
  readonly length: number;
  /** The id that it had in its source. */
  readonly key?: string;
  /** Before the wrappers of its source, such as `$oid`, were taken off. */
  readonly written?: Value;
  /** A field as the file spells it, where `value` may hold a number instead. */
  readonly spelling?: (field: string) => string | undefined;
}

/** Records in the order of the file. An error stands for one that is unusable. One that is thrown ends the file. */
export type Records = AsyncIterable<readonly (InputRecord | TuffetError)[]>;

export type JsonParser = (text: string, line: number) => InputRecord | TuffetError;

/** Parses one record after another, and says so the first time that it must round an integer. */
export function jsonParser(note: Note): JsonParser {
  let hasRounded = false;
  return (text, line) => {
    try {
      // The record may be one level around a document that is as deep as it may be.
      const value = parseJson(text, 1);
      const rounded = hasRounded ? undefined : integerPast64Bits(text);
      if (rounded !== undefined) {
        hasRounded = true;
        const advice = 'Put such numbers in quotes to keep every digit.';
        note(`Line ${line}: ${rounded.slice(0, 40)} is beyond 64 bits, so it is stored rounded. ${advice}`);
      }
      return { line, value, length: text.length };
    } catch (error) {
      return isFailure(error, 'invalidJson') ? invalidJson(text, line, messageOf(error.cause)) : atLine(line, error);
    }
  };
}

export async function* readJsonLines(chunks: AsyncIterable<string>, parse: JsonParser): Records {
  for await (const { first, lines } of splitLines(chunks)) {
    yield lines.flatMap((text, at) => (/\S/.test(text) ? parse(text, first + at) : []));
  }
}

function integerPast64Bits(text: string): string | undefined {
  if (!/(?:^|[\s,:[-])\d{19}/.test(text)) return undefined;
  const token = /"|[-\d][-+.\deE]*/g;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [word] = match;
    if (word === '"') token.lastIndex = endOfString(text, match.index);
    else if (/^-?\d{19,309}$/.test(word) && !isInt64(BigInt(word))) return word;
  }
  return undefined;
}

function invalidJson(text: string, line: number, reason: string): TuffetError {
  const position = / at position (\d+).*/.exec(reason);
  const faultLine = line + (position ? countLineFeeds(text.slice(0, Number(position[1]))) : 0);
  const problem = reason
    .replace(/(?: in JSON)? at position.*| is not valid JSON$/s, '')
    .replace(/\s+/g, ' ')
    .replace(/\.{3}$/, '');
  return atLine(faultLine, failure('invalidJson', `Invalid JSON: ${problem}. ${adviceFor(text)}`));
}

function adviceFor(text: string): string {
  if (/^\s*(?:\/[/*]|#)/.test(text)) return 'JSON has no comments: remove it.';
  if (/^\s*`/.test(text)) return 'Remove the code fence around the data.';
  if (/,\s*$/.test(text)) return 'Remove the comma at the end.';
  if (/,\s*[\]}]/.test(text)) return 'Look for a comma before a closing bracket.';
  if (/[:,[]\s*-?(?:NaN|Infinity)\b/.test(text)) return 'JSON has no NaN or Infinity: write null, or a string.';
  return 'Correct it.';
}
