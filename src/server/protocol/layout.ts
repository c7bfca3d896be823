// A response is one JSON object. Unless it is pretty, these two are lines of their own and each line between them
// is one row, so that a client can stream it without a streaming JSON parser.
export const RESULTS_START = '"results": [';
export const RESULTS_END = '],';

export interface Condition {
  readonly code: number;
  readonly msg: string;
  readonly line?: number;
  readonly column?: number;
}

/** A response without its rows. */
export interface Summary {
  readonly status: string;
  readonly errors?: readonly Condition[];
  readonly warnings?: readonly Condition[];
  readonly metrics: { readonly elapsedTime: string; readonly resultCount: number; readonly mutationCount?: number };
  readonly profile?: { readonly executionTimings?: unknown };
}
