export const COLUMN_TYPES = ['text', 'number', 'boolean', 'json'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** Whatever is left out is worked out from the file. */
export interface CsvOptions {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly headerLine?: number;
  /** The names, for a file that has no header. */
  readonly columns?: readonly string[];
  readonly type?: ReadonlyMap<string, ColumnType>;
  /** False keeps every column as text, apart from those in `type`. */
  readonly infer?: boolean;
  /** False reads quotes as ordinary characters. */
  readonly quotes?: boolean;
  /** Takes the missing last cells of a row as empty. */
  readonly shortRows?: boolean;
  /** Hears which share of the rows has been given out, in the second pass over the file. */
  readonly onProgress?: (fraction: number) => void;
}
