import type { Value } from '../../../value/value.js';
import type { ChainOperator } from '../../library/operators/arithmetic.js';
import type { Collation } from '../../library/text/collation.js';
import type { Frame } from '../../library/window/window-call.js';
import type { Path, Query, SortTerm } from './query.js';

/** `at` is the offset of a node in the statement's text, on the nodes that a later error can point to. */
export interface Located {
  readonly at: number;
}

export interface Name extends Located {
  readonly text: string;
}

export type ComparisonOperator = '=' | '!=' | '<' | '<=' | '>' | '>=';

export type Expression =
  /** Any constant that is written out, arrays and objects of constants included. */
  | { readonly kind: 'literal'; readonly value: Value }
  | Parameter
  | Identifier
  | ({ readonly kind: 'self' } & Located)
  /** `of.name` */
  | { readonly kind: 'field'; readonly of: Expression; readonly name: string; readonly ignoreCase: boolean }
  /** `of.[name]` */
  | { readonly kind: 'computedField'; readonly of: Expression; readonly name: Expression; readonly ignoreCase: boolean }
  /** `of[index]` */
  | { readonly kind: 'element'; readonly of: Expression; readonly index: Expression }
  /** `of[from:to]` */
  | { readonly kind: 'slice'; readonly of: Expression; readonly from?: Expression; readonly to?: Expression }
  /** `of[*]` */
  | { readonly kind: 'star'; readonly of: Expression }
  /** `of[]`. A field after it is read from every element, and arrays among the results are flattened. */
  | { readonly kind: 'flatten'; readonly of: Expression }
  | { readonly kind: 'unary'; readonly operator: '-' | 'not' | 'exists'; readonly operand: Expression }
  /** Operators of one precedence, applied left to right. It is flat, so that its length is not nesting. */
  | { readonly kind: 'chain'; readonly operators: readonly ChainOperator[]; readonly operands: readonly Expression[] }
  | { readonly kind: 'logical'; readonly operator: 'and' | 'or'; readonly operands: readonly Expression[] }
  | { readonly kind: 'comparison'; readonly operator: ComparisonOperator; readonly operands: readonly Expression[] }
  | Test
  /** Around a comparison or a term of ORDER BY. */
  | ({ readonly kind: 'collate'; readonly operand: Expression; readonly collation: Collation } & Located)
  | Case
  | { readonly kind: 'array'; readonly elements: readonly Expression[] }
  | { readonly kind: 'object'; readonly members: readonly { readonly name: Expression; readonly value: Expression }[] }
  | Quantified
  | Comprehension
  | Call
  | { readonly kind: 'subquery'; readonly query: Query }
  | { readonly kind: 'sequenceValue'; readonly direction: 'next' | 'previous'; readonly sequence: Path }
  | ({ readonly kind: 'flattenKeys'; readonly keys: readonly IndexKey[] } & Located);

/** `$name`, or `$1` and `?`, which have a position counted from 1. */
export interface Parameter extends Located {
  readonly kind: 'parameter';
  readonly name: string | number;
}

export interface Identifier extends Located {
  readonly kind: 'identifier';
  readonly name: string;
  readonly ignoreCase: boolean;
}

/** A predicate that can take NOT. The first operand is its subject, and the others follow in written order. */
export interface Test {
  readonly kind: 'test';
  readonly operator: 'in' | 'within' | 'like' | 'between' | 'isNull' | 'isMissing' | 'isValued' | 'isDistinct';
  readonly negated: boolean;
  readonly operands: readonly Expression[];
}

export interface Case {
  readonly kind: 'case';
  readonly subject?: Expression;
  readonly branches: readonly { readonly when: Expression; readonly then: Expression }[];
  readonly otherwise?: Expression;
}

/** `position : variable IN over`, or WITHIN. */
export interface Range {
  readonly position?: Name;
  readonly variable: Name;
  readonly within: boolean;
  readonly over: Expression;
}

export interface Quantified {
  readonly kind: 'quantified';
  readonly quantifier: 'any' | 'every' | 'anyAndEvery';
  readonly ranges: readonly Range[];
  readonly satisfies: Expression;
}

export interface Comprehension {
  readonly kind: 'comprehension';
  readonly form: 'array' | 'first' | 'object';
  /** In the key of an array index: `value` is an array key in its turn. */
  readonly nested?: 'all' | 'distinct';
  readonly name?: Expression;
  readonly value: Expression;
  readonly ranges: readonly Range[];
  readonly when?: Expression;
}

/** A call of any function: scalar, aggregate, window or user-defined. */
export interface Call {
  readonly kind: 'call';
  readonly name: Path;
  readonly args: readonly Expression[];
  /** `COUNT(*)`, or with an argument `COUNT(path.*)`. */
  readonly star?: true;
  readonly distinct?: true;
  readonly from?: 'first' | 'last';
  readonly nulls?: 'respect' | 'ignore';
  readonly filter?: Expression;
  readonly over?: Window;
}

export interface Window {
  /** The named window that this one extends. */
  readonly base?: Name;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortTerm[];
  readonly frame?: Frame<Expression>;
}

export interface IndexKey extends Located {
  /** Set for an array key, which has an entry for each element. */
  readonly array?: 'all' | 'distinct';
  readonly expression: Expression;
  /** In written order, repeats included. */
  readonly attributes: readonly ('asc' | 'desc' | 'vector' | 'includeMissing')[];
}
