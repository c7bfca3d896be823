import { stringifyJson } from '../../../value/stringify-json.js';
import { isArray, isBinary, isObject, MISSING, type Value } from '../../../value/value.js';
import { collationText } from '../../library/text/collation.js';
import type { Case, Comprehension, Expression, IndexKey, Range, Test } from '../ast/expression.js';
import { callText } from './call.js';
import { printName, printPath, words, type Printer } from './printer.js';

type Step = Extract<Expression, { of: Expression }>;

const QUANTIFIERS = { any: 'any', every: 'every', anyAndEvery: 'any and every' };
const STATES = { isNull: 'null', isMissing: 'missing', isValued: 'valued', isDistinct: 'distinct from' };
/** Upper-case, as `system:indexes` shows them on Couchbase. */
const KEY_ATTRIBUTES = { asc: 'ASC', desc: 'DESC', vector: 'VECTOR', includeMissing: 'INCLUDE MISSING' };

export function expressionText(node: Expression, printer: Printer): string {
  const print = printer.expression;
  switch (node.kind) {
    case 'literal':
      return literalText(node.value);
    case 'parameter':
      return `$${node.name}`;
    case 'identifier':
      return printName(node.name) + caseFlag(node);
    case 'self':
      return 'self';
    case 'field':
    case 'computedField':
    case 'element':
    case 'slice':
    case 'star':
    case 'flatten':
      return `(${step(print(node.of), node, printer)})`;
    case 'unary':
      return node.operator === '-'
        ? `(-${unsigned(print(node.operand))})`
        : `(${node.operator} ${print(node.operand)})`;
    case 'chain':
      return `(${node.operands.map((operand, at) => words(node.operators[at - 1], print(operand))).join(' ')})`;
    case 'logical':
    case 'comparison':
      return `(${node.operands.map(print).join(` ${node.operator} `)})`;
    case 'test':
      return `(${testText(node, printer)})`;
    case 'collate':
      return `(${print(node.operand)} collate (${collationText(node.collation)}))`;
    case 'case':
      return caseText(node, printer);
    case 'array':
      return `[${printer.list(node.elements)}]`;
    case 'object':
      return `{${node.members.map(({ name, value }) => `${print(name)}: ${print(value)}`).join(', ')}}`;
    case 'quantified':
      return `${QUANTIFIERS[node.quantifier]} ${rangesText(node.ranges, printer)} satisfies ${print(node.satisfies)} end`;
    case 'comprehension':
      return comprehensionText(node, printer);
    case 'call':
      return callText(node, printer);
    case 'subquery':
      return `(${printer.query(node.query)})`;
    case 'sequenceValue':
      return `(${node.direction === 'next' ? 'next' : 'prev'} value for ${printPath(node.sequence)})`;
    case 'flattenKeys':
      return `flatten_keys(${node.keys.map((key) => indexKeyText(key, printer)).join(', ')})`;
  }
}

export function stepsText(node: Expression, printer: Printer): string {
  return 'of' in node ? step(printer.steps(node.of), node, printer) : printer.expression(node);
}

export function indexKeyText({ array, expression, attributes }: IndexKey, printer: Printer): string {
  const key = printer.expression(expression);
  const written = attributes.map((attribute) => KEY_ATTRIBUTES[attribute]).join(' ');
  return words(array ? `(${array} (${key}))` : key, written);
}

export function rangesText(ranges: readonly Range[], printer: Printer): string {
  const rangeText = ({ position, variable, within, over }: Range): string =>
    words(
      position && `${printName(position.text)} :`,
      printName(variable.text),
      printer.clause(within ? 'within' : 'in', over),
    );
  return ranges.map(rangeText).join(', ');
}

function step(of: string, node: Step, { expression: print }: Printer): string {
  const base = unsigned(of);
  switch (node.kind) {
    case 'field':
      return `${base}.${printName(node.name)}${caseFlag(node)}`;
    case 'computedField':
      return `${base}.[${print(node.name)}]${caseFlag(node)}`;
    case 'element':
      return `${base}[${print(node.index)}]`;
    case 'slice':
      return `${base}[${words(node.from && print(node.from), ':', node.to && print(node.to))}]`;
    case 'star':
      return `${base}[*]`;
    case 'flatten':
      return `${base}[]`;
  }
}

/** A step binds tighter than a negative number's sign, and a second sign would start a comment. */
function unsigned(operand: string): string {
  return operand[0] === '-' ? `(${operand})` : operand;
}

function caseFlag({ ignoreCase }: { readonly ignoreCase: boolean }): string {
  return ignoreCase ? 'i' : '';
}

function testText({ operator, negated, operands }: Test, printer: Printer): string {
  const [subject, first, second] = operands.map(printer.expression);
  const not = negated && 'not';
  switch (operator) {
    case 'in':
    case 'within':
    case 'like':
    case 'between':
      return words(subject, not, operator, first, second && (operator === 'like' ? 'escape' : 'and'), second);
    default:
      return words(subject, 'is', not, STATES[operator], first);
  }
}

function caseText({ subject, branches, otherwise }: Case, { expression: print, clause }: Printer): string {
  const arms = branches.map(({ when, then }) => `when ${print(when)} then ${print(then)}`).join(' ');
  return words('case', subject && print(subject), arms, clause('else', otherwise), 'end');
}

function comprehensionText({ form, name, nested, value, ranges, when }: Comprehension, printer: Printer): string {
  const { expression: print, clause } = printer;
  const loop = `for ${rangesText(ranges, printer)}`;
  const each = nested ? `(${nested} (${print(value)}))` : print(value);
  return words(form, name && `${print(name)} :`, each, loop, clause('when', when), 'end');
}

function literalText(value: Value): string {
  if (value === MISSING) return 'missing';
  if (typeof value === 'number') return numberText(value);
  if (isArray(value)) return `[${value.map(literalText).join(', ')}]`;
  if (isBinary(value)) return `base64_decode(${stringifyJson(value)})`;
  if (!isObject(value)) return stringifyJson(value);
  const members = Object.keys(value).map((name) => `${JSON.stringify(name)}: ${literalText(value[name])}`);
  return `{${members.join(', ')}}`;
}

function numberText(value: number): string {
  if (Number.isFinite(value)) return stringifyJson(value);
  if (Number.isNaN(value)) return 'nan()';
  // A literal that overflows is the only way to write an infinity as a constant.
  return value > 0 ? '1e999' : '-1e999';
}
