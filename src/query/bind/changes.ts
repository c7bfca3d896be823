import { failure } from '../../errors/tuffet-error.js';
import { MISSING } from '../../value/value.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { Change } from '../syntax/ast/write.js';
import type { Binder } from './binder.js';
import type { DocumentVariables, Expr } from './bound.js';
import { documentOf } from './call.js';
import { bindRanges } from './expression.js';
import { array, constant, operation, reference } from './exprs.js';
import type { Scope } from './scope.js';
import { Variable } from './variable.js';

/** Turns one item of SET or UNSET into an expression that lists its edits as `[steps, value]`. */
export function bindChange(change: Change, target: DocumentVariables, outer: Scope, binder: Binder): Expr {
  /** Where in the document each loop variable's element is. */
  const places = new Map<Variable, Expr[]>();

  /** The steps from the document's state to what `node` names, or undefined if that is not part of the document. */
  function stepsTo(node: Expression, scope: Scope): Expr[] | undefined {
    if (node.kind === 'self') return [constant('value')];
    if (node.kind === 'identifier') {
      const variable = scope.find(node.name)?.variable;
      if (!variable) return [constant('value'), constant(node.name)];
      return variable === target.value ? [constant('value')] : places.get(variable);
    }
    if (node.kind === 'field' && documentOf(node.of, scope) === target) {
      return node.name === 'expiration' || node.name === 'xattrs' ? [constant(node.name)] : undefined;
    }
    if (node.kind !== 'field' && node.kind !== 'element' && node.kind !== 'computedField') return undefined;
    const steps = stepsTo(node.of, scope);
    const step =
      node.kind === 'field'
        ? constant(node.name)
        : binder.expression(node.kind === 'element' ? node.index : node.name, scope);
    const exact =
      node.kind !== 'element' && node.ignoreCase
        ? operation('nameIgnoringCase', binder.expression(node.of, scope), step)
        : step;
    return steps && [...steps, operation('step', exact)];
  }

  function edits(level: number, scope: Scope): Expr {
    const loop = change.loops[level];
    if (!loop) {
      const steps = stepsTo(change.path, scope);
      const message = 'SET and UNSET change a field of the target, META().expiration or META().xattrs.name.';
      if (!steps) throw failure('invalidUpdate', message, { offset: change.at });
      return array([array([array(steps), binder.optional(change.value, scope) ?? constant(MISSING)])]);
    }
    const inner = scope.child();
    const ranges = bindRanges(loop, inner, binder).map((range, at) => {
      const start = stepsTo(loop[at].over, scope);
      if (!start) return range;
      const steps = new Variable(`path(${range.variable.name})`);
      places.set(range.variable, [...start, reference(steps)]);
      return { ...range, steps };
    });
    const when = level === change.loops.length - 1 ? binder.optional(change.when, inner) : undefined;
    return operation('joinArrays', { kind: 'iteration', form: 'array', ranges, when, value: edits(level + 1, inner) });
  }

  return edits(0, outer);
}
