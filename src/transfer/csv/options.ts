import { invalidArgument } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import type { Column, ColumnType, DateOrder, DecimalMark, TableOptions } from '../types.js';

export const COLUMN_TYPES = ['text', 'number', 'boolean', 'date', 'json'] as const satisfies ColumnType[];
export const DECIMAL_MARKS = ['point', 'comma'] as const satisfies DecimalMark[];
export const DATE_ORDERS = ['dmy', 'mdy'] as const satisfies DateOrder[];

export interface CsvOptions extends TableOptions {
  readonly signal?: AbortSignal;
  /** Hears which share of the rows has been given out, in the last pass over the file. */
  readonly onProgress?: (fraction: number) => void;
  /** Hears the names and types that were taken, before the first record. */
  readonly onColumns?: (columns: Column[]) => void;
}

/** A cell that a message can point at. */
export interface Example {
  readonly line: number;
  readonly cell: string;
}

export function givenType({ type }: CsvOptions, name: string): ColumnType | undefined {
  return type && Object.hasOwn(type, name) ? type[name] : undefined;
}

export function checkTypedColumns(names: readonly string[], { type = {} }: CsvOptions): void {
  const unknown = Object.keys(type).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw invalidArgument(`There is no column ${quote(unknown)} for --type.${didYouMean(unknown, names)}`);
}
