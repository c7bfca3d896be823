import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { MISSING } from '../../value/value.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { Projection } from '../syntax/ast/query.js';
import { implicitName } from '../syntax/ast/shorthands.js';
import type { Binder } from './binder.js';
import type { BoundBinding, Expr } from './bound.js';
import { array, constant, operation, reference } from './exprs.js';
import type { Scope } from './scope.js';
import { Variable } from './variable.js';
import { factsOf } from './walk.js';

interface Term {
  /** Undefined for a term whose fields are spread, and for RAW without an alias. */
  readonly name?: string;
  readonly aliased?: boolean;
  value: Expr;
}

/** The result terms of SELECT or RETURNING. */
export class BoundProjection {
  readonly shared: BoundBinding[] = [];
  private readonly terms: Term[] = [];
  private readonly byName = new Map<string, Term>();

  constructor(
    private readonly projection: Projection,
    private readonly scope: Scope,
    /** The FROM terms that `*` stands for. */
    private readonly sources: readonly Variable[],
    private readonly binder: Binder,
  ) {
    let unnamed = 0;
    for (const term of projection.kind === 'raw' ? [projection.term] : projection.terms) {
      if (!('star' in term)) {
        const name = term.alias?.text ?? implicitName(term.value) ?? `$${++unnamed}`;
        this.add(
          { name, aliased: term.alias !== undefined, value: binder.expression(term.value, scope) },
          term.alias?.at ?? term.at,
        );
      } else if (term.of) this.terms.push({ value: binder.expression(term.of, scope) });
      else for (const source of sources) this.terms.push({ name: source.name, value: reference(source, term.at) });
    }
  }

  /** What a result name means in ORDER BY. A name that was not given with AS counts only as a `fallback`. */
  resolve(name: string, fallback: boolean): Expr | undefined {
    const term = this.byName.get(name);
    if (!term || !(term.aliased || fallback)) return undefined;
    const { volatile, asynchronous } = factsOf(term.value);
    if (volatile || asynchronous) {
      const variable = new Variable(name);
      this.shared.push({ variable, value: term.value });
      term.value = reference(variable);
    }
    return term.value;
  }

  /** The expression for a whole result row. Ask for it after ORDER BY is bound. */
  output(exclude: readonly Expression[] = []): Expr {
    const members = this.terms.map(({ name, value }) => ({
      name: name === undefined ? undefined : constant(name),
      value,
    }));
    const row: Expr = this.projection.kind === 'raw' ? this.terms[0].value : { kind: 'object', members };
    if (exclude.length === 0) return row;
    const alias = constant(this.sources.length === 1 ? this.sources[0].name : MISSING);
    const paths = exclude.map((term) => this.excludedSteps(term) ?? this.binder.expression(term, this.scope));
    return operation('exclude', row, array(paths), alias);
  }

  /** A term of EXCLUDE that is written as a path names a place in the result. It is not evaluated. */
  private excludedSteps(term: Expression): Expr | undefined {
    const steps: Expr[] = [];
    let node = term;
    for (; node.kind === 'field' || node.kind === 'element' || node.kind === 'star'; node = node.of) {
      if (node.kind === 'element') steps.unshift(this.binder.expression(node.index, this.scope));
      else steps.unshift(constant(node.kind === 'field' ? node.name : null));
    }
    return node.kind === 'identifier' ? array([constant(node.name), ...steps]) : undefined;
  }

  private add(term: Term & { name: string }, offset: number): void {
    if (this.byName.has(term.name)) {
      throw failure('duplicateAlias', `The result name ${quote(term.name)} is used twice. Rename one with AS.`, {
        offset,
      });
    }
    this.byName.set(term.name, term);
    this.terms.push(term);
  }
}
