import { failure } from '../../errors/tuffet-error.js';
import { MISSING } from '../../value/value.js';
import type { Expression, Range } from '../syntax/ast/expression.js';
import type { Change } from '../syntax/ast/write.js';
import type { Binder } from './binder.js';
import type { BoundRange, DocumentVariables, Expr } from './bound.js';
import { documentOf } from './call.js';
import { bindRanges } from './expression.js';
import { allOf, array, conjunctsOf, constant, operation, reference } from './exprs.js';
import type { Scope } from './scope.js';
import { Variable } from './variable.js';

type LoopBody = (scope: Scope) => { readonly when?: Expr; readonly value: Expr };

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
    return iterate(loop, scope, (inner) => ({
      when: level === change.loops.length - 1 ? binder.optional(change.when, inner) : undefined,
      value: edits(level + 1, inner),
    }));
  }

  /** Joins the edits that `body` lists for each element. */
  function iterate(loop: readonly Range[], scope: Scope, body: LoopBody): Expr {
    const [{ variable: name, position, within, over }] = loop;
    const inner = scope.child();
    const isPlain = loop.length === 1 && !position && !within;
    if (isPlain && over.kind === 'comprehension' && over.form === 'array' && !over.nested) {
      // `FOR r IN ARRAY x.ratings FOR x IN reviews END` visits parts of the document, so r is where x.ratings is.
      return iterate(over.ranges, scope, (source) => {
        const variable = inner.declare(name);
        const steps = stepsTo(over.value, source);
        if (steps) places.set(variable, steps);
        const once = { variable, within: false, over: array([binder.expression(over.value, source)]) };
        const { when, value } = body(inner);
        const exists = operation('not', operation('isMissing', reference(variable)));
        return {
          when: binder.optional(over.when, source),
          value: joined([once], { when: allOf([exists, ...conjunctsOf(when)]), value }),
        };
      });
    }
    const ranges = bindRanges(loop, inner, binder).map((range, at) => {
      const start = stepsTo(loop[at].over, scope);
      if (!start) return range;
      const steps = new Variable(`path(${range.variable.name})`);
      places.set(range.variable, [...start, reference(steps)]);
      return { ...range, steps };
    });
    return joined(ranges, body(inner));
  }

  return edits(0, outer);
}

function joined(ranges: readonly BoundRange[], body: ReturnType<LoopBody>): Expr {
  return operation('joinArrays', { kind: 'iteration', form: 'array', ranges, ...body });
}
