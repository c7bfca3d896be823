import type { Expression, Located, Name, Window } from './expression.js';

/** Dotted names, with the namespace before them if one is written. */
export interface Path extends Located {
  readonly namespace?: string;
  readonly parts: readonly string[];
}

export interface Paging {
  readonly limit?: Expression;
  readonly offset?: Expression;
}

export interface Query extends Paging, Located {
  readonly kind: 'query';
  readonly with: readonly WithTerm[];
  readonly recursive: boolean;
  readonly first: QueryTerm;
  /** Applied left to right. */
  readonly setOperations: readonly SetOperation[];
  readonly orderBy: readonly SortTerm[];
}

export type QueryTerm = Select | Query;

export type SetOperator = 'union' | 'intersect' | 'except';

export interface SetOperation {
  readonly operator: SetOperator;
  readonly all: boolean;
  readonly term: QueryTerm;
}

export interface WithTerm {
  readonly name: Name;
  readonly value: Expression;
  readonly cycle: readonly Expression[];
  readonly options?: Expression;
}

export interface SortTerm {
  readonly key: Expression;
  /** An expression is a parameter that chooses at run time. */
  readonly direction?: 'asc' | 'desc' | Expression;
  readonly nulls?: 'first' | 'last' | Expression;
}

export interface Select extends Located {
  readonly kind: 'select';
  /** The text inside each hint comment. */
  readonly hints: readonly string[];
  readonly distinct: boolean;
  readonly projection: Projection;
  readonly exclude: readonly Expression[];
  readonly from?: From;
  readonly let: readonly Binding[];
  readonly where?: Expression;
  readonly groupBy: readonly Aliased[];
  readonly groupAs?: Name;
  readonly letting: readonly Binding[];
  readonly having?: Expression;
  readonly windows: readonly { readonly name: Name; readonly window: Window }[];
}

export interface Aliased extends Located {
  readonly value: Expression;
  readonly alias?: Name;
}

/** `*`, or `of.*` */
export interface StarTerm extends Located {
  readonly star: true;
  readonly of?: Expression;
}

export type Projection =
  | { readonly kind: 'raw'; readonly term: Aliased }
  | { readonly kind: 'fields'; readonly terms: readonly (Aliased | StarTerm)[] };

export interface Binding {
  readonly name: Name;
  readonly value: Expression;
}

export interface From {
  readonly first: FromTerm;
  readonly steps: readonly (Join | Unnest)[];
}

export interface FromTerm extends Located {
  /** A path only when it has a namespace. Otherwise the binder decides whether the names are a keyspace. */
  readonly source: Expression | ({ readonly kind: 'path' } & Path);
  readonly alias?: Name;
  readonly use: Use;
}

export interface Use {
  readonly keys?: Expression;
  readonly validate?: true;
  /** Empty for `USE INDEX (USING GSI)`. */
  readonly indexes?: readonly string[];
  readonly join?: 'build' | 'probe' | 'nl';
}

export interface Join extends Located {
  readonly kind: 'join' | 'nest';
  readonly side: 'inner' | 'left' | 'right';
  readonly lateral: boolean;
  readonly term: FromTerm;
  /** Undefined for a comma join. */
  readonly on?: JoinCondition;
}

export type JoinCondition =
  | { readonly kind: 'predicate'; readonly value: Expression }
  /** `ON KEYS`: the left side names keys of the right. */
  | { readonly kind: 'keys'; readonly value: Expression }
  /** `ON KEY … FOR alias`: the right side names a key of the left. */
  | { readonly kind: 'keyFor'; readonly value: Expression; readonly alias: Name };

export interface Unnest extends Aliased {
  readonly kind: 'unnest';
  readonly outer: boolean;
}

export function isSystemPath({ namespace }: Path): boolean {
  return namespace === 'system' || namespace === '#system';
}
