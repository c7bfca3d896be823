import type { BoundPaging, Expr, KeyspaceSource } from '../../bind/bound.js';
import type { Variable } from '../../bind/variable.js';
import type { KnownIndex } from '../context.js';
import type { Covered, Plan } from '../plan.js';

/** The arguments of APPROX_VECTOR_DISTANCE that a scan evaluates when it starts. */
export interface SearchArguments {
  readonly query: Expr;
  readonly probes?: Expr;
  readonly rerank?: Expr;
  readonly topScan?: Expr;
}

/** A condition in terms of what an entry holds. */
export interface EntryFilter {
  readonly condition: Expr;
  readonly covered: readonly Covered[];
}

/** The documents that have a vector in an index, roughly nearest first, until its `nearest` has had enough. */
export interface VectorScan extends SearchArguments {
  readonly kind: 'vectorScan';
  readonly source: KeyspaceSource;
  readonly index: KnownIndex;
  readonly cutoff: Expr;
  /** Gets the distance that the entry's code gives. */
  readonly estimate: Variable;
  /** Gets the value of the function: the estimate, or with a rerank the exact distance. An array key has none. */
  readonly distance?: Variable;
  /** They spare the fetch of a document that a later filter would drop. The second reads the estimate. */
  readonly scalarFilter?: EntryFilter;
  readonly distanceFilter?: EntryFilter;
  /** Set when the scan fills these variables in place of the document's. */
  readonly covered?: readonly Covered[];
  /** Fills the same variables without the index, for a query vector that turns out not to suit it. */
  readonly otherwise: Plan;
}

/** Counts the rows that got through the filters and joins above a vector scan, and so tells it when to stop. */
export interface Nearest extends BoundPaging {
  readonly kind: 'nearest';
  readonly input: Plan;
  /** Carries the count down to the scan. */
  readonly cutoff: Variable;
  /** A row's distance, to compare with the estimates of the entries still to come. */
  readonly rank: Expr;
  /** Later sort terms decide between equal distances, so all rows that tie with the last are needed. */
  readonly needsTies: boolean;
}
