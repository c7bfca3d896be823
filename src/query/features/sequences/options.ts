import type { SequenceOptions } from '../../../catalog/sequence.js';
import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { isInt64 } from '../../../value/numbers.js';
import { isNumeric, isObject, type Value } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { SequenceCommand, SequenceOption, Verb } from '../../syntax/ast/statement.js';

const DEFAULTS = { increment: 1n, min: -(2n ** 63n), max: 2n ** 63n - 1n, cache: 50n, cycle: false };
const SHARED_OPTIONS = Object.keys(DEFAULTS);
const OPTIONS: Record<Verb, readonly string[]> = {
  create: ['start', ...SHARED_OPTIONS],
  alter: ['restart', ...SHARED_OPTIONS],
  drop: [],
};
/** What a clause without a value means: after NO, where it takes a NO. */
const BARE_CLAUSES: Partial<Record<SequenceOption['name'], Value>> = {
  min: DEFAULTS.min,
  max: DEFAULTS.max,
  cache: 1,
  restart: true,
};

/** The options that a statement names. A `restart` of true means the sequence's own start. */
export type GivenOptions = Partial<SequenceOptions> & { readonly restart?: bigint | true };

/** Reads the clauses, or the object after WITH. */
export async function readOptions(command: SequenceCommand, execution: StatementExecution): Promise<GivenOptions> {
  const given = new Map<string, bigint | boolean>();
  const add = (name: string, value: Value, offset?: number): void => {
    const allowed = OPTIONS[command.verb];
    if (!allowed.includes(name)) {
      const problem = `${command.verb.toUpperCase()} SEQUENCE has no option ${quote(name)}.`;
      throw failure('unknownSequenceOption', problem + (didYouMean(name, allowed) || ' Remove it.'), { offset });
    }
    if (given.has(name)) throw failure('syntax', `Syntax error: the option ${name} is given twice.`, { offset });
    given.set(name, checkedValue(name, value, offset));
  };
  for (const { name, negated, value, at } of command.clauses) {
    add(name, value ? await execution.engine.evaluate(value, execution) : (BARE_CLAUSES[name] ?? !negated), at);
  }
  if (command.options) {
    const options = await execution.engine.evaluate(command.options, execution);
    if (!isObject(options)) throw failure('invalidSequenceOption', 'WITH takes an object, such as {"start": 1}.');
    for (const [name, value] of Object.entries(options)) add(name, value);
  }
  return Object.fromEntries(given);
}

function checkedValue(name: string, value: Value, offset: number | undefined): bigint | boolean {
  if (name === 'cycle') {
    if (typeof value === 'boolean') return value;
    throw failure('invalidSequenceOption', 'The option cycle must be true or false.', { offset });
  }
  if (name === 'restart' && value === true) return value;
  if (!isNumeric(value) || !isInt64(value)) {
    throw failure('invalidSequenceOption', `The option ${name} must be a whole number that fits 64 bits.`, { offset });
  }
  if (name === 'cache' && value < 1) throw failure('sequenceCache', 'The cache must hold 1 value or more.', { offset });
  if (name === 'increment' && value === 0) {
    throw failure('invalidSequenceOption', 'The increment must be above or below 0.', { offset });
  }
  return BigInt(value);
}

export function newOptions(given: GivenOptions): SequenceOptions {
  const { increment, min, max, cache, cycle } = { ...DEFAULTS, ...given };
  const start = given.start ?? (min <= 0n && max >= 0n ? 0n : increment > 0n ? min : max);
  const options = { start, increment, min, max, cache, cycle };
  checkRange(options, start);
  return options;
}

/** `first` is the value that the sequence is to start or restart from. */
export function checkRange({ min, max }: SequenceOptions, first: bigint | undefined): void {
  if (min > max) throw failure('sequenceRange', `MINVALUE ${min} is above MAXVALUE ${max}. Correct one of them.`);
  if (first === undefined || (first >= min && first <= max)) return;
  throw failure('sequenceRange', `A sequence cannot start at ${first}. Give a value from ${min} to ${max}.`);
}
