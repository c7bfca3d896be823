import type { Expression, Located, Range } from './expression.js';
import type { Binding, FromTerm, Paging, Projection, Query } from './query.js';

export type Write = Insert | Update | Delete | Merge;

export interface NewDocument {
  readonly key: Expression;
  readonly value?: Expression;
  readonly options?: Expression;
}

export interface Insert {
  readonly kind: 'insert';
  readonly upsert: boolean;
  readonly target: FromTerm;
  /** With a query, the one entry is evaluated on each of its rows. */
  readonly documents: readonly NewDocument[];
  readonly query?: Query;
  readonly returning?: Projection;
}

interface Modification extends Paging {
  readonly hints: readonly string[];
  readonly target: FromTerm;
  readonly let: readonly Binding[];
  readonly returning?: Projection;
}

export interface Update extends Modification {
  readonly kind: 'update';
  readonly changes: readonly Change[];
  readonly where?: Expression;
}

export interface Delete extends Modification {
  readonly kind: 'delete';
  readonly where?: Expression;
}

export interface Merge extends Modification {
  readonly kind: 'merge';
  readonly source: FromTerm;
  /** `ON KEY`: `on` gives the target's key. Otherwise it is a predicate. */
  readonly byKey: boolean;
  readonly on: Expression;
  readonly actions: readonly MergeAction[];
}

/** One item of SET or, without a value, of UNSET. */
export interface Change extends Located {
  readonly path: Expression;
  readonly value?: Expression;
  /** One list for each FOR, as written. */
  readonly loops: readonly (readonly Range[])[];
  readonly when?: Expression;
}

export type MergeAction = { readonly where?: Expression } & (
  | { readonly kind: 'update'; readonly changes: readonly Change[] }
  | { readonly kind: 'delete' }
  /** With `ON KEY` the document has no key of its own. */
  | ({ readonly kind: 'insert' } & Partial<NewDocument>)
);
