import { quote } from '../../../errors/wording.js';
import type { ValueObject } from '../../../value/value.js';
import { invalid } from './members.js';

// A query string is a list of clauses:   [+ or -] [field:] (word[~n] | "phrase" | /regexp/ | comparison) [^boost]

const OCCURRENCE = /[+-]/y;
const FIELD = /((?:[^\s\\:"/^~]|\\.)+):/suy;
const COMPARISON = /([<>])(=?)(?:"([^"]*)"|(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?))/y;
const PHRASE = /"((?:[^"\\]|\\.)*)"/suy;
const REGEXP = /\/((?:[^/\\]|\\.)+)\/(?=[\s^]|$)/suy;
const WORD = /(?![<>"])((?:[^\s\\^~]|\\.)+)(?:(~)(\d*))?/suy;
const BOOST = /\^(\d+(?:\.\d+)?)/y;
const SPACE = /\s+|$/y;
const NUMBER = /^-?\d+(\.\d+)?$/;
const MAX_LENGTH = 65_536;

/** The query object that a query string stands for. */
export function translateQueryString(text: string, defaultField: string | undefined): ValueObject {
  if (text.length > MAX_LENGTH) invalid(`a query string is longer than the limit of ${MAX_LENGTH} characters.`);
  const lists: Record<string, ValueObject[]> = { '+': [], '-': [], '': [] };
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  for (take(SPACE); at < text.length;) {
    const occurrence = take(OCCURRENCE)?.[0] ?? '';
    const named = take(FIELD)?.[1];
    const field = named === undefined ? defaultField : unescaped(named);
    const clause = readClause(take, field === undefined ? {} : { field });
    const boost = Number(take(BOOST)?.[1] ?? 1);
    if (!clause || !take(SPACE)) {
      const advice = 'Escape the character with a backslash, or use {"match": text} for what a person typed.';
      invalid(`the query string ${quote(text)} cannot be read at position ${at}. ${advice}`);
    }
    lists[occurrence].push({ ...clause, boost });
  }
  return { must: { conjuncts: lists['+'] }, must_not: { disjuncts: lists['-'] }, should: { disjuncts: lists[''] } };
}

function readClause(take: (pattern: RegExp) => RegExpExecArray | null, field: ValueObject): ValueObject | undefined {
  let parts = take(COMPARISON);
  if (parts) {
    const [, sign, orEqual, date, number] = parts;
    const end = date === undefined ? (sign === '>' ? 'min' : 'max') : sign === '>' ? 'start' : 'end';
    return { ...field, [end]: date ?? Number(number), [`inclusive_${end}`]: orEqual !== '' };
  }
  if ((parts = take(PHRASE))) return { ...field, match_phrase: unescaped(parts[1]) };
  if ((parts = take(REGEXP))) return { ...field, regexp: parts[1] };
  if (!(parts = take(WORD))) return undefined;
  const [, word, tilde, distance] = parts;
  if (tilde) return { ...field, match: unescaped(word), fuzziness: Number(distance || 1) };
  if (/[*?]/.test(word.replace(/\\./gsu, ''))) return { ...field, wildcard: word };
  const match = { ...field, match: unescaped(word) };
  if (!NUMBER.test(word)) return match;
  return { disjuncts: [match, { ...field, min: Number(word), max: Number(word), inclusive_max: true }] };
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/gsu, '$1');
}
