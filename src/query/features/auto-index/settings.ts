/** The option `autoIndex`, with its defaults filled in. */
export interface AutoIndexSettings {
  readonly maxIndexes: number;
  readonly maxBytes: number;
  /** Counted only while the database is open. */
  readonly unusedAfterMs: number;
}
