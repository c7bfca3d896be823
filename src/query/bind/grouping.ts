import { failure } from '../../errors/tuffet-error.js';
import { findAggregate, GROUP_AS } from '../library/aggregates/aggregates.js';
import type { Call, Name } from '../syntax/ast/expression.js';
import type { Aliased } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { BoundAggregate, BoundBinding, Expr, Grouping } from './bound.js';
import { builtInName } from './call.js';
import { describeExpr } from './describe.js';
import { constant, reference } from './exprs.js';
import type { Scope } from './scope.js';
import { Variable } from './variable.js';
import { factsOf, readsAny, rewrite, sameExpr } from './walk.js';

/** Gathers a query's group keys and aggregates, then restates the clauses after GROUP BY in terms of them. */
export class GroupBinder {
  private readonly keys: BoundBinding[] = [];
  private readonly aggregates: BoundAggregate[] = [];
  private readonly perRow: Set<Variable>;

  /** `rows` is the scope before grouping. `perRow` are the variables that grouping does away with. */
  constructor(
    private readonly rows: Scope,
    perRow: Iterable<Variable>,
    private readonly binder: Binder,
  ) {
    this.perRow = new Set(perRow);
  }

  get grouping(): Grouping | undefined {
    return this.keys.length + this.aggregates.length > 0 ? { keys: this.keys, aggregates: this.aggregates } : undefined;
  }

  addKey({ value, alias }: Aliased, groups: Scope): void {
    const bound = this.binder.expression(value, this.rows);
    this.keys.push({ variable: alias ? groups.declare(alias) : new Variable(describeExpr(bound)), value: bound });
  }

  addGroupAs(name: Name, members: readonly Variable[], groups: Scope): void {
    const argument: Expr = {
      kind: 'object',
      members: members.map((member) => ({ name: constant(member.name), value: reference(member) })),
    };
    this.aggregates.push({ variable: groups.declare(name), definition: GROUP_AS, argument, distinct: false });
  }

  addAggregate(call: Call, scope: Scope): Expr {
    const name = builtInName(call)!;
    const [argument, filter] = [aggregateArgument(call), call.filter].map(
      (part) => part && this.perRowOperand(this.binder.expression(part, scope.child({})), scope, call),
    );
    if (call.nulls)
      throw failure('semantic', `${name} takes no RESPECT NULLS or IGNORE NULLS.`, { offset: call.name.at });
    const definition = findAggregate(name)!;
    const distinct = call.distinct ?? false;
    const same = (a?: Expr, b?: Expr): boolean => (a && b ? sameExpr(a, b) : a === b);
    let aggregate = this.aggregates.find(
      (other) =>
        other.definition === definition &&
        other.distinct === distinct &&
        same(other.argument, argument) &&
        same(other.filter, filter),
    );
    if (!aggregate) {
      const label = `${name.toLowerCase()}(${distinct ? 'distinct ' : ''}${call.args.length === 0 ? '*' : describeExpr(argument!)})`;
      this.aggregates.push(
        (aggregate = { variable: new Variable(label), definition, argument: argument!, distinct, filter }),
      );
    }
    return reference(aggregate.variable);
  }

  /** The LET terms that depend on group keys alone. They stay usable, evaluated once more for each group. */
  carryOver(bindings: readonly BoundBinding[]): BoundBinding[] {
    return bindings.flatMap(({ variable, value }) => {
      const restated = this.substitute(value);
      const isKey = this.keys.some((key) => key.value.kind === 'variable' && key.value.variable === variable);
      if (isKey || readsAny(restated, this.perRow) || factsOf(restated).volatile) return [];
      this.perRow.delete(variable);
      return [{ variable, value: restated }];
    });
  }

  /** Replaces the group keys in `tree`, and refuses whatever else reads a single row. */
  restate<Tree>(tree: Tree): Tree {
    return rewrite(this.substitute(tree), (expr) => {
      if (!readsAny(expr, this.perRow)) return expr;
      let root = expr;
      while (root.kind === 'field') root = root.of;
      if (root.kind !== 'variable') return undefined;
      const message = `${describeExpr(expr)} must depend only on group keys or aggregates. Add it to GROUP BY, or aggregate it.`;
      throw failure('ungrouped', message, { offset: root.at });
    });
  }

  private substitute<Tree>(tree: Tree): Tree {
    return rewrite(tree, (expr) => {
      const key = this.keys.find(({ value }) => sameExpr(value, expr));
      return key && reference(key.variable);
    });
  }

  /** An aggregate's operand is evaluated before grouping, where only a key's alias has a meaning to fall back on. */
  private perRowOperand(operand: Expr, scope: Scope, call: Call): Expr {
    const restated = rewrite(operand, (expr) =>
      expr.kind === 'variable' ? this.keys.find(({ variable }) => variable === expr.variable)?.value : undefined,
    );
    for (const variable of factsOf(restated).free) {
      const isAggregate = this.aggregates.some((aggregate) => aggregate.variable === variable);
      const isLater =
        scope.find(variable.name)?.variable === variable && this.rows.find(variable.name)?.variable !== variable;
      if (!isAggregate && !isLater) continue;
      throw failure('semantic', `An aggregate cannot read ${variable.name}, which exists only after grouping.`, {
        offset: call.name.at,
      });
    }
    return restated;
  }
}

/** The one argument of an aggregate. `COUNT(*)` counts a TRUE for each row. */
export function aggregateArgument(call: Call): Call['args'][number] {
  const name = builtInName(call);
  if (call.star && name === 'COUNT' && call.args.length === 0) return { kind: 'literal', value: true };
  if (call.args.length === 1 && (!call.star || name === 'COUNT')) return call.args[0];
  throw failure('argumentCount', `Incorrect number of arguments: ${name} takes one expression.`, {
    offset: call.name.at,
  });
}
