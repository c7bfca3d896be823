import { stringifyJson } from '../../value/stringify-json.js';
import { MISSING } from '../../value/value.js';
import type { Operator } from '../library/operators/table.js';
import type { Expr, Iteration } from './bound.js';
import type { SearchCall } from './search.js';

const LONGEST_CONSTANT = 200;

const TEMPLATES: Partial<Record<Operator, (...parts: string[]) => string>> = {
  not: (a) => `(not ${a})`,
  negate: (a) => `(-${a})`,
  exists: (a) => `(exists ${a})`,
  isNull: (a) => `(${a} is null)`,
  isMissing: (a) => `(${a} is missing)`,
  isValued: (a) => `(${a} is valued)`,
  isDistinct: (a, b) => `(${a} is distinct from ${b})`,
  between: (a, low, high) => `(${a} between ${low} and ${high})`,
  like: (a, pattern, escape) => `(${a} like ${pattern}${escape ? ` escape ${escape}` : ''})`,
  field: (a, name) => `${a}.[${name}]`,
  fieldIgnoringCase: (a, name) => `${a}.[${name}]i`,
  element: (a, index) => `${a}[${index}]`,
  slice: (a, from, to = '') => `${a}[${from}:${to}]`,
  star: (a) => `${a}[*]`,
  presentElements: (a) => `${a}[]`,
  innerArrays: (a) => `${a}[]`,
  collate: (a) => `(${a} collated)`,
  collated: (_, test, a, ...others) => `(${a} ${test.slice(1, -1)} ${others.join(', ')} collated)`,
};

/** An expression as a person reads it in a plan or a message. It is not meant to be parsed. */
export function describeExpr(expr: Expr): string {
  const all = (parts: readonly Expr[]): string[] => parts.map(describeExpr);
  switch (expr.kind) {
    case 'constant': {
      const text = expr.value === MISSING ? 'missing' : stringifyJson(expr.value);
      return text.length > LONGEST_CONSTANT ? `${text.slice(0, LONGEST_CONSTANT)}…` : text;
    }
    case 'parameter':
      return `$${expr.name}`;
    case 'variable':
      return expr.variable.name || 'self';
    case 'field':
      return `${describeExpr(expr.of)}.${/^[A-Za-z_]\w*$/.test(expr.name) ? expr.name : `\`${expr.name}\``}`;
    case 'operation': {
      const parts = all(expr.operands);
      const isInfix = /^(\W+|in|within)$/.test(expr.operator);
      return (
        TEMPLATES[expr.operator]?.(...parts) ??
        (isInfix ? `(${parts.join(` ${expr.operator} `)})` : `${expr.operator}(${parts.join(', ')})`)
      );
    }
    case 'chain':
      return `(${all(expr.operands)
        .map((part, at) => (at > 0 ? ` ${expr.operators[at - 1]} ${part}` : part))
        .join('')})`;
    case 'logical':
      return `(${all(expr.operands).join(` ${expr.operator} `)})`;
    case 'case': {
      const branches = expr.branches.map(({ when, then }) => ` when ${describeExpr(when)} then ${describeExpr(then)}`);
      return `case${clause(' ', expr.subject)}${branches.join('')} else ${describeExpr(expr.otherwise)} end`;
    }
    case 'array':
      return `[${all(expr.elements).join(', ')}]`;
    case 'object':
      return `{${expr.members.map(({ name, value }) => (name ? `${describeExpr(name)}: ${describeExpr(value)}` : `${describeExpr(value)}.*`)).join(', ')}}`;
    case 'iteration':
      return describeIteration(expr);
    case 'call':
      if ('site' in expr.definition) return describeSearch(expr as SearchCall);
      return `${expr.definition.userFunction?.name ?? expr.definition.names[0].toLowerCase()}(${all(expr.args).join(', ')})`;
    case 'subquery':
      return '(subquery)';
  }
}

/** As it was written, without the arguments that the binder adds. */
function describeSearch({ definition: { names, site }, args: [document, query] }: SearchCall): string {
  const subject = describeExpr(document) + (site.field ? `.${site.field}` : '');
  return `${names[0].toLowerCase()}(${subject}${names[0] === 'SEARCH' ? `, ${describeExpr(query)}` : ''})`;
}

function clause(before: string, expr: Expr | undefined, after = ''): string {
  return expr ? before + describeExpr(expr) + after : '';
}

function describeIteration({ form, ranges, when, name, value }: Iteration): string {
  const over = ranges
    .map(
      (range) =>
        `${range.position ? `${range.position.name} : ` : ''}${range.variable.name} ${range.within ? 'within' : 'in'} ${describeExpr(range.over)}`,
    )
    .join(', ');
  if (value) return `${form}${clause(' ', name, ' :')} ${describeExpr(value)} for ${over}${clause(' when ', when)} end`;
  return `${form === 'anyAndEvery' ? 'any and every' : form} ${over}${clause(' satisfies ', when)} end`;
}
