import type { Value } from '../../value/value.js';

/** Takes a file as its body, with `name`, `options` as JSON, and `limit` in the query string. */
export const FILE_RECORDS_PATH = '/workbench/records';

/** The documents that importing a file would store. */
export interface FileRecords {
  /** All of them, or the first `limit`. */
  readonly documents: readonly { readonly key: string; readonly content: Value }[];
  readonly total: number;
  readonly notes: readonly string[];
  readonly columns?: readonly { readonly name: string; readonly type: string }[];
}
