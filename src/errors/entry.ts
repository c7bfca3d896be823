/** One row of the error table. `FINDERR` and docs/errors.md show these fields. */
export interface ErrorEntry {
  /** Couchbase's number where one exists. Tuffet's own numbers start at 30000. */
  readonly code: number;
  readonly description: string;
  readonly action: string;
  /** Set when the statement or call is not to blame. */
  readonly environmental?: true;
}

export type ErrorEntries = Readonly<Record<string, ErrorEntry>>;
