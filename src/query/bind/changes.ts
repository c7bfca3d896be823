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

/** The steps to a part of the document's state. */
interface Place {
  /** Set when they start from an element that an expression gave, whose own place is found as the statement runs. */
  readonly from?: Variable;
  readonly steps: readonly Expr[];
}

type Loop = readonly Range[];
type LoopBody = (scope: Scope) => { readonly when?: Expr; readonly value: Expr };

/** Turns one item of SET or UNSET into an expression that lists its edits as `[steps, value]`. */
export function bindChange(change: Change, target: DocumentVariables, outer: Scope, binder: Binder): Expr {
  /** Where in the document each loop variable's element is. */
  const places = new Map<Variable, Place>();
  const loops = outermostFirst(change.loops);

  /** Where `node` leads, or undefined if that cannot be a part of the document. */
  function placeOf(node: Expression, scope: Scope): Place | undefined {
    if (node.kind === 'self') return { steps: [constant('value')] };
    if (node.kind === 'identifier') {
      const variable = scope.find(node.name)?.variable;
      if (!variable) return { steps: [constant('value'), constant(node.name)] };
      return variable === target.value ? { steps: [constant('value')] } : places.get(variable);
    }
    if (node.kind === 'field' && documentOf(node.of, scope) === target) {
      return node.name === 'expiration' || node.name === 'xattrs' ? { steps: [constant(node.name)] } : undefined;
    }
    if (node.kind !== 'field' && node.kind !== 'element' && node.kind !== 'computedField') return undefined;
    const parent = placeOf(node.of, scope);
    const step =
      node.kind === 'field'
        ? constant(node.name)
        : binder.expression(node.kind === 'element' ? node.index : node.name, scope);
    const exact =
      node.kind !== 'element' && node.ignoreCase
        ? operation('nameIgnoringCase', binder.expression(node.of, scope), step)
        : step;
    return parent && below(parent, operation('step', exact));
  }

  function edits(level: number, scope: Scope): Expr {
    const loop = loops[level];
    if (!loop) {
      const place = placeOf(change.path, scope);
      const message = 'SET and UNSET change a field of the target, META().expiration or META().xattrs.name.';
      if (!place) throw failure('invalidUpdate', message, { offset: change.at });
      const steps = place.from
        ? operation('locate', reference(target.value), reference(place.from), array(place.steps))
        : array(place.steps);
      return array([array([steps, binder.optional(change.value, scope) ?? constant(MISSING)])]);
    }
    return iterate(loop, scope, (inner) => ({
      when: level === loops.length - 1 ? binder.optional(change.when, inner) : undefined,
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
        places.set(variable, placeOf(over.value, source) ?? { from: variable, steps: [] });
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
      const start = placeOf(loop[at].over, scope);
      if (!start) {
        places.set(range.variable, { from: range.variable, steps: [] });
        return range;
      }
      const steps = new Variable(`path(${range.variable.name})`);
      places.set(range.variable, below(start, reference(steps)));
      return { ...range, steps };
    });
    return joined(ranges, body(inner));
  }

  return edits(0, outer);
}

function joined(ranges: readonly BoundRange[], body: ReturnType<LoopBody>): Expr {
  return operation('joinArrays', { kind: 'iteration', form: 'array', ranges, ...body });
}

function below({ from, steps }: Place, step: Expr): Place {
  return { from, steps: [...steps, step] };
}

/**
 * Couchbase writes the outer loop last, and the first release wrote it first. So each loop goes inside those whose
 * variables it reads, and where that decides nothing they stay as written.
 */
function outermostFirst(written: readonly Loop[]): Loop[] {
  const left = written.map((loop) => ({ loop, reads: namesIn(loop.map(({ over }) => over)) }));
  const ordered: Loop[] = [];
  const declares = (loop: Loop, name: string): boolean =>
    loop.some(({ variable, position }) => variable.text === name || position?.text === name);
  while (left.length > 0) {
    const isDue = (name: string, own: Loop): boolean =>
      !ordered.some((loop) => declares(loop, name)) && left.some(({ loop }) => loop !== own && declares(loop, name));
    const next = left.findIndex(({ loop, reads }) => !reads.some((name) => isDue(name, loop)));
    ordered.push(left.splice(Math.max(next, 0), 1)[0].loop);
  }
  return ordered;
}

/** The names that a part of the AST reads, without the variables of loops inside it. */
function namesIn(node: unknown): string[] {
  if (typeof node !== 'object' || node === null) return [];
  const expression = node as Expression;
  if (expression.kind === 'literal') return [];
  if (expression.kind === 'identifier') return [expression.name];
  const own =
    'ranges' in expression
      ? expression.ranges.flatMap(({ variable, position }) => [variable.text, position?.text])
      : [];
  return Object.values(node)
    .flatMap(namesIn)
    .filter((name) => !own.includes(name));
}
