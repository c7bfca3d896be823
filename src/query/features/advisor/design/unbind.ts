import type { BoundRange, DocumentVariables, Expr, Iteration } from '../../../bind/bound.js';
import { isReference } from '../../../bind/indexable.js';
import type { Variable } from '../../../bind/variable.js';
import { factsOf, forEachExpr } from '../../../bind/walk.js';
import type { Operator } from '../../../library/operators/table.js';
import type { ComparisonOperator, Expression, Name, Range, Test } from '../../../syntax/ast/expression.js';

/** What stands for each string in a statement that was kept without its secrets. */
const MASK = '***';
const META: Expression = { kind: 'call', name: { parts: ['META'], at: 0 }, args: [] };

type Form = (operands: Expression[]) => Expression;

const comparison = (operator: ComparisonOperator): [Operator, Form] => [
  operator,
  (operands) => ({ kind: 'comparison', operator, operands }),
];
const test = (operator: Test['operator']): [Operator, Form] => [
  operator,
  (operands) => ({ kind: 'test', operator, negated: false, operands }),
];

/** The syntax of each operator that has one of its own. */
const FORMS = new Map<Operator, Form>([
  ...(['=', '!=', '<', '<=', '>', '>='] as const).map(comparison),
  ...(['in', 'within', 'like', 'between', 'isNull', 'isMissing', 'isValued', 'isDistinct'] as const).map(test),
  ['not', ([operand]) => ({ kind: 'unary', operator: 'not', operand })],
  ['negate', ([operand]) => ({ kind: 'unary', operator: '-', operand })],
  ['exists', ([operand]) => ({ kind: 'unary', operator: 'exists', operand })],
  ['field', ([of, name]) => ({ kind: 'computedField', of, name, ignoreCase: false })],
  ['fieldIgnoringCase', ([of, name]) => ({ kind: 'computedField', of, name, ignoreCase: true })],
  ['element', ([of, index]) => ({ kind: 'element', of, index })],
  ['slice', ([of, from, to]) => ({ kind: 'slice', of, from, to })],
  ['star', ([of]) => ({ kind: 'star', of })],
  ['presentElements', ([of]) => ({ kind: 'flatten', of })],
]);

/** Whether the expression can be written as part of an index that has `variables`, and reads at least one of them. */
export function canIndex(expr: Expr, variables: ReadonlySet<Variable>): boolean {
  const { free, volatile, asynchronous } = factsOf(expr);
  if (volatile || asynchronous || free.size === 0 || ![...free].every((each) => variables.has(each))) return false;
  let isPortable = true;
  forEachExpr(expr, (part) => {
    if (part.kind === 'parameter' || isMasked(part)) isPortable = false;
    if (part.kind === 'operation' && !FORMS.has(part.operator)) isPortable = false;
    if (part.kind === 'call' && part.definition.userFunction) isPortable = false;
  });
  return isPortable;
}

function isMasked(expr: Expr): boolean {
  return expr.kind === 'constant' && expr.value === MASK;
}

/** Turns a query's bound expressions back into syntax, as an index states them: without the alias. */
export class Unbinder {
  private readonly loopNames = new Map<Variable, string>();
  private readonly taken = new Set<string>();

  /** `whole` holds all that will be unbound, so that no loop variable hides a field of it. */
  constructor(
    private readonly document: DocumentVariables,
    whole: Expr,
  ) {
    forEachExpr(whole, (expr) => {
      if (expr.kind === 'field' && isReference(expr.of, document.value)) this.taken.add(expr.name);
    });
  }

  /** For an expression that `canIndex` accepts. */
  readonly expression = (expr: Expr): Expression => {
    const each = this.expression;
    switch (expr.kind) {
      case 'constant':
        return { kind: 'literal', value: expr.value };
      case 'variable':
        return this.variable(expr.variable);
      case 'field':
        return isReference(expr.of, this.document.value) ? identifier(expr.name) : field(each(expr.of), expr.name);
      case 'operation':
        return FORMS.get(expr.operator)!(expr.operands.map(each));
      case 'chain':
      case 'logical':
        return { ...expr, operands: expr.operands.map(each) };
      case 'case': {
        const branches = expr.branches.map(({ when, then }) => ({ when: each(when), then: each(then) }));
        return { kind: 'case', subject: expr.subject && each(expr.subject), branches, otherwise: each(expr.otherwise) };
      }
      case 'array':
        return { kind: 'array', elements: expr.elements.map(each) };
      case 'object': {
        const members = expr.members.map(({ name, value }) => ({ name: each(name!), value: each(value) }));
        return { kind: 'object', members };
      }
      case 'iteration':
        return this.iteration(expr);
      case 'call':
        return { kind: 'call', name: { parts: [expr.definition.names[0]], at: 0 }, args: expr.args.map(each) };
      case 'parameter':
      case 'subquery':
        throw new Error(`An index cannot hold a ${expr.kind}.`);
    }
  };

  ranges(ranges: readonly BoundRange[]): Range[] {
    return ranges.map(({ variable, position, within, over }) => ({
      over: this.expression(over),
      within,
      variable: this.loopName(variable),
      position: position && this.loopName(position),
    }));
  }

  private variable(variable: Variable): Expression {
    const { value, meta, xattrs } = this.document;
    if (variable === value) return { kind: 'self', at: 0 };
    if (variable === meta) return META;
    return variable === xattrs ? field(META, 'xattrs') : identifier(this.loopName(variable).text);
  }

  private iteration(expr: Iteration): Expression {
    const { form } = expr;
    const ranges = this.ranges(expr.ranges);
    const [when, name, value] = [expr.when, expr.name, expr.value].map((part) => part && this.expression(part));
    return form === 'array' || form === 'first' || form === 'object'
      ? { kind: 'comprehension', form, ranges, when, name, value: value! }
      : { kind: 'quantified', quantifier: form, ranges, satisfies: when! };
  }

  /** Not the query's own name, so that statements which differ only in that get the same index. */
  private loopName(variable: Variable): Name {
    let text = this.loopNames.get(variable);
    for (let count = 1; text === undefined; count++) {
      const name = count === 1 ? 'v' : `v${count}`;
      if (!this.taken.has(name)) text = name;
    }
    this.taken.add(text);
    this.loopNames.set(variable, text);
    return { text, at: 0 };
  }
}

function identifier(name: string): Expression {
  return { kind: 'identifier', name, ignoreCase: false, at: 0 };
}

function field(of: Expression, name: string): Expression {
  return { kind: 'field', of, name, ignoreCase: false };
}

export function unbind(expr: Expr, document: DocumentVariables): Expression {
  return new Unbinder(document, expr).expression(expr);
}
