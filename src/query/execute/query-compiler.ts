import type { Space } from '../../kv/backend/keys.js';
import type { Value } from '../../value/value.js';
import type { BoundQuery, Expr } from '../bind/bound.js';
import type { Variable } from '../bind/variable.js';
import { factsOf } from '../bind/walk.js';
import type { Plan, Subquery } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';
import { mapBatches, type Batches } from './batches.js';
import { slotOfEach, type CompiledQuery, type Compiler, type Evaluator, type Operator, type Row } from './compiler.js';
import type { Execution } from './execution.js';
import { compileEvaluator, compileTest } from './expression/evaluator.js';
import { compileOperator } from './operators/compile-operator.js';

export class QueryCompiler implements Compiler {
  private readonly slots = new Map<Variable, number>();
  private readonly subqueries = new Map<BoundQuery, CompiledQuery>();
  private readonly provided = new Map<Plan, Operator>();
  private repeats: boolean;

  /** `spaces` counts the operators that read each space, across the whole statement. */
  constructor(
    private readonly planner: Planner,
    readonly spaces = new Map<Space, number>(),
    readonly isSubquery = false,
  ) {
    this.repeats = isSubquery;
  }

  slotOf(variable: Variable): number {
    if (!this.slots.has(variable)) this.slots.set(variable, this.slots.size);
    return this.slots.get(variable)!;
  }

  /** A row with room for every variable. Ask for it only after everything is compiled. */
  emptyRow(): Row {
    const row: Row = [];
    while (row.length < this.slots.size) row.push(undefined);
    return row;
  }

  evaluator(expr: Expr): Evaluator {
    return compileEvaluator(expr, this);
  }

  test(condition: Expr): Evaluator<boolean> {
    return compileTest(condition, this);
  }

  provide(plan: Plan, operator: Operator): void {
    this.provided.set(plan, operator);
  }

  operator(plan: Plan): Operator {
    const provided = this.provided.get(plan);
    if (provided) return provided;
    const { repeats } = this;
    this.repeats ||= plan.kind === 'repeated' || (plan.kind === 'join' && ['loop', 'index'].includes(plan.method.name));
    const operator = compileOperator(plan, this);
    this.repeats = repeats;
    return (seed, execution) =>
      execution.profile
        ? execution.profile.measure(
            plan,
            () => operator(seed, execution),
            (rows) => rows.length,
          )
        : operator(seed, execution);
  }

  subquery(query: BoundQuery): CompiledQuery {
    if (!this.subqueries.has(query))
      this.subqueries.set(query, new QueryCompiler(this.planner, this.spaces, true).query(query));
    return this.subqueries.get(query)!;
  }

  stream({ query }: Subquery): (row: Row, execution: Execution) => Batches<Value> {
    const { captures, run } = this.subquery(query);
    const slots = captures.map((variable) => this.slotOf(variable));
    return (row, execution) =>
      run(
        slots.map((slot) => row[slot]),
        execution,
      );
  }

  reads(space: Space): void {
    this.spaces.set(space, (this.spaces.get(space) ?? 0) + 1);
  }

  readsOnce(space: Space): () => boolean {
    const { repeats } = this;
    return () => !repeats && this.spaces.get(space) === 1;
  }

  query(query: BoundQuery): CompiledQuery {
    const captures = [...factsOf(query).free];
    const captureSlots = captures.map((variable) => this.slotOf(variable));
    const root = this.operator(this.planner.plan(query));
    const resultSlot = this.slotOf(query.result);
    const blank = this.emptyRow();
    const resultsOf = (rows: Row[]): Value[] => slotOfEach(rows, resultSlot);
    function run(captured: readonly Value[], execution: Execution): Batches<Value> {
      const seed = blank.slice();
      captureSlots.forEach((slot, at) => (seed[slot] = captured[at]));
      return mapBatches(root(seed, execution), resultsOf);
    }
    return { captures, run };
  }
}
