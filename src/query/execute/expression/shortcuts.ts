import { isArray, MISSING, type Value } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import type { ChainOperator } from '../../library/operators/arithmetic.js';
import type { Verdict } from '../../library/operators/comparison.js';
import { isIn } from '../../library/operators/membership.js';
import { KeySet } from '../key-set.js';
import type { Atom, FunctionSource } from './function-source.js';

// Inline code for the usual operands of the commonest operators. Any others go to the `general` call. The operators'
// own functions see every type from every statement, so V8 cannot specialize them as it does a copy in one loop.

type Operation = Extract<Expr, { kind: 'operation' }>;

const COMPARISONS: Partial<Record<Operation['operator'], string>> = {
  '=': '===',
  '!=': '!==',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};
const SHORT_LIST = 8;

/** An expression for the operation's value. */
export function withShortcuts(expr: Operation, atoms: readonly Atom[], general: string, code: FunctionSource): string {
  const { operator, operands } = expr;
  const [a, b, c] = atoms;
  if (operator === 'in') return membership(operands[1], a, b, general, code);
  const symbol = COMPARISONS[operator];
  if (!symbol && operator !== 'between') return general;
  const quick = symbol ? `${a} ${symbol} ${b}` : `${a} >= ${b} && ${a} <= ${c}`;
  const varying = atoms.filter((_, at) => operands[at].kind !== 'constant');
  const constants = operands.flatMap((operand) => (operand.kind === 'constant' ? [operand.value] : []));
  const cases: string[] = [];
  // NaN has a place of its own in the order.
  if (constants.every((value) => typeof value === 'number' && !Number.isNaN(value)))
    cases.push(varying.map((atom) => `typeof ${atom} === 'number' && ${atom} === ${atom}`).join(' && '));
  const isEquality = operator === '=' || operator === '!=';
  if (
    isEquality
      ? constants.every((value) => typeof value === 'string')
      : varying.length === 1 && constants.every(isLowText)
  )
    cases.push(varying.map((atom) => `typeof ${atom} === 'string'`).join(' && '));
  return varying.length === 0 ? general : cases.reduceRight((other, test) => `${test} ? ${quick} : ${other}`, general);
}

/** Against such a text, the order of UTF-16 units is that of code points. */
function isLowText(value: Value): boolean {
  return typeof value === 'string' && !/[\ud800-\uffff]/.test(value);
}

function membership(list: Expr, value: Atom, members: Atom, general: string, code: FunctionSource): string {
  if (list.kind === 'constant' && isArray(list.value) && list.value.length > 0 && list.value.length <= SHORT_LIST) {
    const type = typeof list.value[0];
    if ((type !== 'string' && type !== 'number') || list.value.some((member) => typeof member !== type)) return general;
    const tests = list.value.map((member) => `${value} === ${code.constant(member)}`);
    return `typeof ${value} === '${type}' ? ${tests.join(' || ')} : ${general}`;
  }
  if (list.kind !== 'subquery' && list.kind !== 'constant' && list.kind !== 'parameter') return general;
  const last = code.lastingLocal();
  const search = code.lastingLocal();
  const again = `(${search} ??= ${code.constant(searchOf)}(${members}))(${value})`;
  return `${members} === ${last} ? ${again} : (${last} = ${members}, ${search} = undefined, ${general})`;
}

const searches = new WeakMap<readonly Value[], (value: Value) => Verdict>();

/** IN, for a list that is searched again and again. */
function searchOf(list: Value): (value: Value) => Verdict {
  if (!isArray(list) || list.length <= SHORT_LIST) return (value) => isIn(value, list);
  if (!searches.has(list)) {
    const members = new KeySet(list);
    const otherwise = list.includes(null) ? null : list.includes(MISSING) ? MISSING : false;
    searches.set(list, (value) => (value === MISSING || value === null ? value : members.has(value) || otherwise));
  }
  return searches.get(list)!;
}

/** A result beyond the safe integers may have to be exact, and a zero's sign is the general function's to decide. */
export function withArithmetic(
  operator: ChainOperator,
  a: Atom,
  b: Atom,
  general: string,
  code: FunctionSource,
): string {
  if (operator !== '+' && operator !== '-' && operator !== '*') return general;
  const result = code.local(`typeof ${a} === 'number' && typeof ${b} === 'number' ? ${a} ${operator} ${b} : 0`);
  const limit = Number.MAX_SAFE_INTEGER;
  return `${result} !== 0 && ${result} <= ${limit} && ${result} >= -${limit} ? ${result} : ${general}`;
}
