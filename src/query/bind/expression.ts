import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { MISSING } from '../../value/value.js';
import type { Comprehension, Expression, Identifier, Quantified, Range } from '../syntax/ast/expression.js';
import type { Binder } from './binder.js';
import type { BoundRange, Expr } from './bound.js';
import { bindCall, bindXattr } from './call.js';
import { bindCollated } from './collation.js';
import { array, constant, field, operation, reference } from './exprs.js';
import type { Scope } from './scope.js';

export function bindExpression(node: Expression, scope: Scope, binder: Binder): Expr {
  const bind = (child: Expression): Expr => bindExpression(child, scope, binder);
  switch (node.kind) {
    case 'literal':
      return constant(node.value);
    case 'parameter':
      if (!binder.usage.parameters.has(node.name)) binder.usage.parameters.set(node.name, node.at);
      return { kind: 'parameter', name: node.name };
    case 'identifier':
      return bindIdentifier(node, scope, binder);
    case 'self':
      return bindSelf(scope, node.at);
    case 'field':
      if (node.of.kind === 'flatten') {
        return operation('flatten', fieldOf(operation('star', operation('flatten', bind(node.of))), node));
      }
      return bindXattr(node, scope, binder) ?? fieldOf(bind(node.of), node);
    case 'computedField':
      return operation(node.ignoreCase ? 'fieldIgnoringCase' : 'field', bind(node.of), bind(node.name));
    case 'element':
      return operation('element', bind(node.of), bind(node.index));
    case 'slice':
      return operation(
        'slice',
        bind(node.of),
        node.from ? bind(node.from) : constant(0),
        ...(node.to ? [bind(node.to)] : []),
      );
    case 'star':
      return operation('star', bind(node.of));
    case 'flatten':
      return bindEmptySubscripts(node.of, bind);
    case 'unary':
      return operation(node.operator === '-' ? 'negate' : node.operator, bind(node.operand));
    case 'chain':
    case 'logical':
      return { ...node, operands: node.operands.map(bind) };
    case 'comparison':
      return operation(node.operator, ...node.operands.map(bind));
    case 'test': {
      const test = operation(node.operator, ...node.operands.map(bind));
      return node.negated ? operation('not', test) : test;
    }
    case 'collate':
      return bindCollated(node, bind);
    case 'case':
      return {
        kind: 'case',
        subject: binder.optional(node.subject, scope),
        branches: node.branches.map(({ when, then }) => ({ when: bind(when), then: bind(then) })),
        otherwise: node.otherwise ? bind(node.otherwise) : constant(null),
      };
    case 'array':
      return array(node.elements.map(bind));
    case 'object':
      return {
        kind: 'object',
        members: node.members.map(({ name, value }) => ({ name: bind(name), value: bind(value) })),
      };
    case 'quantified':
    case 'comprehension':
      return bindIteration(node, scope, binder);
    case 'call':
      return bindCall(node, scope, binder);
    case 'subquery':
      return { kind: 'subquery', query: binder.query(node.query, scope) };
    case 'sequenceValue': {
      const definition = binder.environment.findSequence(node.sequence, node.direction);
      binder.usage.functions.add(definition);
      return { kind: 'call', definition, args: [] };
    }
    case 'flattenKeys':
      throw failure('misplacedFlattenKeys', 'FLATTEN_KEYS belongs in the key of an array index only.', {
        offset: node.at,
      });
  }
}

/** `of[]`. A second `[]` asks for an array of arrays, and any after that changes nothing. */
function bindEmptySubscripts(of: Expression, bind: (node: Expression) => Expr): Expr {
  if (of.kind !== 'flatten') return operation('presentElements', bind(of));
  if (of.of.kind === 'flatten') return bind(of);
  // Along a path that gathers with `[].name`, every step that does not apply gives MISSING.
  const gathers = of.of.kind === 'field' && of.of.of.kind === 'flatten';
  return operation('innerArrays', bind(of), constant(gathers ? MISSING : null));
}

function fieldOf(of: Expr, { name, ignoreCase }: { name: string; ignoreCase: boolean }): Expr {
  return ignoreCase ? operation('fieldIgnoringCase', of, constant(name)) : field(of, name);
}

function bindIdentifier(node: Identifier, scope: Scope, binder: Binder): Expr {
  const { name, at } = node;
  const known = scope.resolve(name, at);
  if (known) return known;
  const terms = scope.nearestTerms();
  if (terms.length === 1) {
    const { variable } = terms[0];
    const alias: Identifier = { kind: 'identifier', name: variable.name, ignoreCase: false, at };
    if (variable.name !== '')
      binder.usage.qualified.set(node, { kind: 'field', of: alias, name, ignoreCase: node.ignoreCase });
    return fieldOf(reference(variable, at), node);
  }
  const last = scope.resolveLast(name);
  if (last) return last;
  const problem =
    terms.length === 0
      ? `${quote(name)} names nothing here: there is no FROM term to read it from. Put a string in quotes.`
      : `The field ${quote(name)} is ambiguous. Put its alias first: ${terms.map(({ variable }) => variable.name).join(' or ')}.`;
  throw failure('ambiguousName', problem, { offset: at });
}

/** The one FROM term's value, or an object of all of them. */
function bindSelf(scope: Scope, at: number): Expr {
  const terms = scope.nearestTerms();
  if (terms.length === 1) return reference(terms[0].variable, at);
  if (terms.length === 0) return constant(MISSING);
  return {
    kind: 'object',
    members: terms.map(({ variable }) => ({ name: constant(variable.name), value: reference(variable, at) })),
  };
}

/** Declares the ranges' variables in `inner`. Ranges advance together, so none sees the variable of another. */
export function bindRanges(ranges: readonly Range[], inner: Scope, binder: Binder): BoundRange[] {
  const sources = ranges.map(({ over }) => binder.expression(over, inner));
  return ranges.map(({ variable, position, within }, at) => ({
    variable: inner.declare(variable),
    position: position && inner.declare(position),
    within,
    over: sources[at],
  }));
}

function bindIteration(node: Quantified | Comprehension, scope: Scope, binder: Binder): Expr {
  const inner = scope.child();
  const ranges = bindRanges(node.ranges, inner, binder);
  if (node.kind === 'quantified') {
    return { kind: 'iteration', form: node.quantifier, ranges, when: binder.expression(node.satisfies, inner) };
  }
  if (node.nested) {
    const message = `Syntax error: ${node.nested.toUpperCase()} after ARRAY belongs in the key of an array index only.`;
    throw failure('syntax', message, { offset: node.ranges[0].variable.at });
  }
  const [when, name, value] = [node.when, node.name, node.value].map((part) => binder.optional(part, inner));
  return { kind: 'iteration', form: node.form, ranges, when, name, value };
}
