import type { Keyspace } from '../../catalog/keyspaces.js';
import type { KeyspacePath } from '../../catalog/names.js';
import type { Value } from '../../value/value.js';
import type { AggregateDefinition } from '../library/aggregates/definition.js';
import type { FunctionDefinition } from '../library/definition/definition.js';
import type { SystemKeyspace } from '../library/definition/system-keyspace.js';
import type { ChainOperator } from '../library/operators/arithmetic.js';
import type { Operator } from '../library/operators/table.js';
import type { Collation } from '../library/text/collation.js';
import type { WindowCall } from '../library/window/window-call.js';
import type { SetOperator, Use } from '../syntax/ast/query.js';
import type { Variable } from './variable.js';

/** An expression whose every name is resolved. */
export type Expr =
  | { readonly kind: 'constant'; readonly value: Value }
  | { readonly kind: 'parameter'; readonly name: string | number }
  | { readonly kind: 'variable'; readonly variable: Variable; readonly at?: number }
  | { readonly kind: 'field'; readonly of: Expr; readonly name: string }
  /** A pure function of all its operands. NOT IN and the like are `not` around the plain form. */
  | { readonly kind: 'operation'; readonly operator: Operator; readonly operands: readonly Expr[] }
  | { readonly kind: 'chain'; readonly operators: readonly ChainOperator[]; readonly operands: readonly Expr[] }
  | { readonly kind: 'logical'; readonly operator: 'and' | 'or'; readonly operands: readonly Expr[] }
  | { readonly kind: 'case'; readonly subject?: Expr; readonly branches: readonly Branch[]; readonly otherwise: Expr }
  | { readonly kind: 'array'; readonly elements: readonly Expr[] }
  | { readonly kind: 'object'; readonly members: readonly Member[] }
  | Iteration
  | { readonly kind: 'call'; readonly definition: FunctionDefinition<never>; readonly args: readonly Expr[] }
  /** The query's rows as an array. */
  | { readonly kind: 'subquery'; readonly query: BoundQuery };

export interface Branch {
  readonly when: Expr;
  readonly then: Expr;
}

/** Without a name, the fields of `value` are spread into the object. */
export interface Member {
  readonly name?: Expr;
  readonly value: Expr;
}

/** ANY, EVERY, ARRAY, FIRST or OBJECT. Several ranges advance together, and the shortest ends the loop. */
export interface Iteration {
  readonly kind: 'iteration';
  readonly form: 'any' | 'every' | 'anyAndEvery' | 'array' | 'first' | 'object';
  readonly ranges: readonly BoundRange[];
  /** SATISFIES or WHEN. */
  readonly when?: Expr;
  readonly name?: Expr;
  readonly value?: Expr;
}

export interface BoundRange {
  readonly variable: Variable;
  /** The element's index, or its name in an object. */
  readonly position?: Variable;
  /** The steps from `over` down to the element, which UPDATE needs to write it. */
  readonly steps?: Variable;
  readonly within: boolean;
  readonly over: Expr;
}

export interface BoundBinding {
  readonly variable: Variable;
  readonly value: Expr;
}

export interface BoundSortTerm {
  readonly key: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  /** Set by COLLATE: how strings compare. */
  readonly collation?: Collation;
  /** Set when parameters choose the order, which then overrules the two flags. */
  readonly chosen?: { readonly direction: Expr; readonly nulls: Expr };
}

export interface BoundPaging {
  readonly limit?: Expr;
  readonly offset?: Expr;
}

export interface BoundQuery extends BoundPaging {
  readonly with: readonly BoundBinding[];
  readonly body: BoundSelect | BoundSetChain | BoundRecursion;
  /** Holds each row that the body produces. */
  readonly result: Variable;
  readonly orderBy: readonly BoundSortTerm[];
}

/** FROM, LET and WHERE. */
export interface BoundRows {
  readonly from?: BoundFrom;
  readonly let: readonly BoundBinding[];
  readonly where?: Expr;
}

export interface BoundSelect extends BoundRows {
  readonly kind: 'select';
  readonly grouping?: Grouping;
  readonly letting: readonly BoundBinding[];
  readonly having?: Expr;
  readonly windows: readonly BoundWindow[];
  /** Result terms that ORDER BY shares with `output`, and that must be evaluated only once. */
  readonly shared: readonly BoundBinding[];
  readonly output: Expr;
  readonly distinct: boolean;
}

export interface Grouping {
  readonly keys: readonly BoundBinding[];
  readonly aggregates: readonly BoundAggregate[];
}

export interface BoundAggregate {
  readonly variable: Variable;
  readonly definition: AggregateDefinition;
  /** TRUE for `COUNT(*)`. */
  readonly argument: Expr;
  readonly distinct: boolean;
  readonly filter?: Expr;
}

export interface BoundWindow {
  readonly variable: Variable;
  readonly partitionBy: readonly Expr[];
  readonly call: WindowCall<Expr>;
}

export interface BoundSetChain {
  readonly kind: 'setChain';
  readonly first: BoundQuery;
  readonly operations: readonly { readonly operator: SetOperator; readonly all: boolean; readonly query: BoundQuery }[];
}

export interface BoundRecursion {
  readonly kind: 'recursion';
  readonly anchor: BoundQuery;
  /** Holds the rows of the previous level while `step` runs. */
  readonly previous: Variable;
  readonly step: BoundQuery;
  readonly all: boolean;
  /** A row is dropped when this value of it, read through the query's `result`, has been seen before. */
  readonly cycle?: Expr;
  readonly options?: Expr;
}

export type BoundFrom = BoundSource | BoundJoin | BoundUnnest;

export type BoundSource = KeyspaceSource | SystemSource | ExpressionSource;

/** The variables that one document fills. */
export interface DocumentVariables {
  readonly value: Variable;
  readonly meta: Variable;
  readonly xattrs: Variable;
}

export interface KeyspaceSource {
  readonly kind: 'keyspace';
  readonly keyspace: Keyspace;
  readonly document: DocumentVariables;
  readonly keys?: Expr;
  readonly validate: boolean;
  /** The names in USE INDEX or an INDEX hint. */
  readonly indexes?: readonly string[];
  /** The names in a NO_INDEX hint. Empty means all. */
  readonly avoided?: readonly string[];
}

export interface SystemSource {
  readonly kind: 'system';
  readonly keyspace: SystemKeyspace;
  readonly document: DocumentVariables;
  readonly keys?: Expr;
}

export interface ExpressionSource {
  readonly kind: 'expression';
  readonly variable: Variable;
  readonly value: Expr;
}

export interface BoundJoin {
  readonly kind: 'join';
  readonly left: BoundFrom;
  readonly right: BoundFrom;
  /** Keeps left rows that match nothing. A RIGHT JOIN arrives here with its sides swapped. */
  readonly outer: boolean;
  /** For NEST: `into` gets an array of the matches' `each`, or `none` when a left NEST finds no match. */
  readonly nest?: { readonly each: Expr; readonly into: Variable; readonly none: Expr };
  readonly on?: Expr;
  readonly hint?: Use['join'];
}

export interface BoundUnnest {
  readonly kind: 'unnest';
  readonly input: BoundFrom;
  readonly over: Expr;
  readonly variable: Variable;
  readonly position: Variable;
  readonly outer: boolean;
}

/** INSERT, UPSERT, UPDATE, DELETE and MERGE: each row takes the first action whose condition holds. */
export interface BoundWrite extends BoundRows, BoundPaging {
  readonly statement: 'insert' | 'upsert' | 'update' | 'delete' | 'merge';
  /** It may not exist yet, if the statement only inserts. */
  readonly target: KeyspacePath;
  /** The target's document. RETURNING sees it as the action left it. */
  readonly document: DocumentVariables;
  readonly actions: readonly BoundAction[];
  readonly returning?: Expr;
}

export type BoundAction = { readonly when?: Expr } &
  /** `document` gives `[key, value, options]`. */
  (
    | { readonly kind: 'insert' | 'upsert'; readonly document: Expr }
    /** Each of `edits` gives a list of `[steps, value]`, whose steps start with "value", "expiration" or "xattrs". */
    | { readonly kind: 'update'; readonly edits: readonly Expr[] }
    | { readonly kind: 'delete' }
  );
