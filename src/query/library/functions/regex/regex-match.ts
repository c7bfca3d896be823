import { LRUCache } from 'lru-cache';
import { failure, type TuffetError } from '../../../../errors/tuffet-error.js';
import { quote } from '../../../../errors/wording.js';
import { MIB } from '../../../../value/limits.js';
import { getField, isObject, MISSING, typeName, type Value, type ValueObject } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { compilePerl } from './perl/compile.js';
import { occursIn } from './perl/machine.js';
import type { Program } from './perl/program.js';
import { InvalidPattern } from './perl/tree.js';
import { MAX_PATTERN_LENGTH, tooLarge } from './time-bound.js';

const FIELDS = ['input', 'regex', 'options'];
const MODIFIERS = /^[imsx]*$/;

/** A program, or what is wrong with the pattern. */
const programs = new LRUCache<string, Program | string>({
  maxSize: 64 * MIB,
  sizeCalculation: (program, key) =>
    1024 + 512 * key.length + (typeof program === 'string' ? 0 : 64 * program.instructions.length),
});

function programFor(pattern: string, modifiers: string): Program | string {
  if (pattern.length > MAX_PATTERN_LENGTH) throw tooLarge(pattern);
  const key = modifiers === '' && !pattern.startsWith('/') ? pattern : `/${modifiers}/${pattern}`;
  let program = programs.get(key);
  if (program !== undefined) return program;
  try {
    program = compilePerl(pattern, modifiers);
  } catch (error) {
    if (!(error instanceof InvalidPattern)) throw error;
    program = error.message;
  }
  programs.set(key, program);
  return program;
}

/** Cosmos DB gives "undefined" for anything that it cannot use. */
function cosmosMatch([input, pattern, ...rest]: Value[], context: FunctionContext): Value {
  const modifiers = rest.length === 0 ? '' : rest[0];
  if (typeof input !== 'string' || typeof pattern !== 'string' || typeof modifiers !== 'string') return MISSING;
  if (!MODIFIERS.test(modifiers)) return MISSING;
  const program = programFor(pattern, modifiers);
  return typeof program === 'string' ? MISSING : occursIn(program, input, context);
}

function refusal(problem: string): TuffetError {
  return failure('evaluation', `REGEXMATCH ${problem}.`);
}

function textField(operands: ValueObject, name: string): string | undefined {
  const value = getField(operands, name) ?? undefined;
  if (value === undefined || typeof value === 'string') return value;
  throw refusal(`needs a string for "${name}", and was given a value of type ${typeName(value)}`);
}

/** Reads `/pattern/flags`. Text such as `/usr/bin`, which does not end in flags, is a pattern as it stands. */
function readLiteral(regex: string): { pattern: string; flags: string } {
  const end = regex.lastIndexOf('/');
  const flags = regex.slice(end + 1);
  const isLiteral = regex.startsWith('/') && end > 0 && MODIFIERS.test(flags) && new Set(flags).size === flags.length;
  return isLiteral ? { pattern: regex.slice(1, end), flags } : { pattern: regex, flags: '' };
}

/** MongoDB gives false when the input or the pattern is absent, and an error for anything else that it cannot use. */
function mongoMatch(operands: ValueObject, context: FunctionContext): boolean {
  const unknown = Object.keys(operands).find((name) => !FIELDS.includes(name));
  if (unknown !== undefined) throw refusal(`takes "input", "regex" and "options", and not ${quote(unknown)}`);
  const [input, regex, options = ''] = FIELDS.map((name) => textField(operands, name));
  if (!MODIFIERS.test(options)) throw refusal(`takes the options i, m, s and x, and not ${quote(options)}`);
  if (regex === undefined) return false;
  const { pattern, flags } = readLiteral(regex);
  if (flags !== '' && options !== '') throw refusal('takes options in "regex" or in "options", and not in both');
  if (/[sx]/.test(flags)) throw refusal('takes the options s and x only in the "options" field');
  const program = programFor(pattern, flags || options);
  if (typeof program === 'string') throw refusal(`cannot use the pattern ${quote(pattern)}: ${program}`);
  return input !== undefined && occursIn(program, input, context);
}

export const regexMatch = define({
  names: ['REGEXMATCH'],
  parameters: ['input: any', 'pattern?: any', 'modifiers?: any'],
  description:
    'Whether a Perl-style pattern, with lookaround and backreferences, matches anywhere in the input, or MISSING if an argument is invalid; or the same of one object with `input`, `regex` (which may be `"/pattern/i"`) and `options`.',
  body: (args, context) => {
    if (args.length > 1) return cosmosMatch(args, context);
    if (isObject(args[0])) return mongoMatch(args[0], context);
    throw refusal('takes an input and a pattern, or one object with "input" and "regex"');
  },
});
