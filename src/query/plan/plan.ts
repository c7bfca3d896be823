import type {
  BoundBinding,
  BoundJoin,
  BoundPaging,
  BoundSortTerm,
  BoundUnnest,
  BoundWindow,
  Expr,
  Grouping,
  KeyspaceSource,
  SystemSource,
} from '../bind/bound.js';
import type { Variable } from '../bind/variable.js';
import type { SetOperator } from '../syntax/ast/query.js';

/**
 * A tree of operators. Each leaf starts from the seed row, which holds the variables of whatever runs the plan,
 * and each operator adds its own variables to the rows that pass through it.
 */
export type Plan =
  /** The seed row alone. */
  | { readonly kind: 'start' }
  | Scan
  | Fetch
  | { readonly kind: 'systemScan'; readonly source: SystemSource }
  /** A row for each element of an array, or one row for any other value. A subquery is streamed. */
  | { readonly kind: 'values'; readonly variable: Variable; readonly value: Expr }
  /** Adds its bindings to the seed row before `input` starts. */
  | { readonly kind: 'with'; readonly bindings: readonly BoundBinding[]; readonly input: Plan }
  | { readonly kind: 'let'; readonly input: Plan; readonly bindings: readonly BoundBinding[] }
  | Filter
  | (Omit<BoundUnnest, 'input'> & { readonly input: Plan })
  | Join
  /** Runs `first` the first time in a statement and `later` from then on. Both give the same rows. */
  | { readonly kind: 'repeated'; readonly first: Plan; readonly later: Plan }
  | ({ readonly kind: 'group'; readonly input: Plan } & Grouping)
  | { readonly kind: 'window'; readonly input: Plan; readonly windows: readonly BoundWindow[] }
  /** Sets the query's result variable. */
  | { readonly kind: 'project'; readonly input: Plan; readonly variable: Variable; readonly value: Expr }
  | { readonly kind: 'distinct'; readonly input: Plan; readonly value: Expr }
  | Sort
  | Limit
  | SetChain
  | Recursion;

export type PlanOf<Kind extends Plan['kind']> = Extract<Plan, { kind: Kind }>;
export type Subquery = Extract<Expr, { kind: 'subquery' }>;

/** Every document of a keyspace, in key order. */
export interface Scan {
  readonly kind: 'scan';
  readonly source: KeyspaceSource;
}

/** The documents with the given keys. `keys` gives a string or an array, in which anything else is passed over. */
export interface Fetch {
  readonly kind: 'fetch';
  readonly source: Omit<KeyspaceSource, 'keys'>;
  readonly keys: Expr;
  /** A key that is listed twice gives its document once. */
  readonly distinct: boolean;
}

export interface Filter {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly condition: Expr;
}

export interface Join extends Omit<BoundJoin, 'left' | 'right'> {
  readonly left: Plan;
  readonly right: Plan;
  readonly method: JoinMethod;
}

/** How a join finds the right rows that might match a left row. `on` then decides. */
export type JoinMethod =
  /** Runs `right` again for each left row, with that row as its seed. */
  | { readonly name: 'loop' }
  /** `right` is a fetch, and the keys of a whole batch of left rows are looked up together. */
  | { readonly name: 'lookup' }
  /** Reads `right` once into a table. With `probeEach`, `leftKey` is an array of keys. */
  | { readonly name: 'hash'; readonly leftKey: Expr; readonly rightKey: Expr; readonly probeEach: boolean };

export interface Sort {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly terms: readonly BoundSortTerm[];
  /** What later operators read. A sort holds nothing else of a row. */
  readonly keep: readonly Expr[];
  /** Set when only the rows up to a LIMIT are wanted. */
  readonly top?: BoundPaging;
}

export interface Limit extends BoundPaging {
  readonly kind: 'limit';
  readonly input: Plan;
}

export interface SetChain {
  readonly kind: 'setChain';
  readonly variable: Variable;
  readonly first: Subquery;
  readonly operations: readonly { readonly operator: SetOperator; readonly all: boolean; readonly operand: Subquery }[];
}

export interface Recursion {
  readonly kind: 'recursion';
  readonly variable: Variable;
  readonly anchor: Subquery;
  readonly previous: Variable;
  readonly step: Subquery;
  readonly all: boolean;
  readonly cycle?: Expr;
  readonly options?: Expr;
}
