// The public types of `tuffet/transfer`.

export type ExportFormat = 'json' | 'jsonl' | 'csv' | 'tsv' | 'xlsx';
/** `json` and `jsonl` store a file as it is written. The last four are JSON with the conventions of its source. */
export type ImportFormat = ExportFormat | 'sqlite' | 'mongodb' | 'nedb' | 'couchdb' | 'geojson';
export type ColumnType = 'text' | 'number' | 'boolean' | 'date' | 'json';
export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'dmy' | 'mdy';

/** For CSV, TSV, workbooks and SQLite tables. Whatever is left out is worked out from the file. */
export interface TableOptions {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  /** Whether 01/02/2024 starts with the day or the month. */
  readonly dateOrder?: DateOrder;
  readonly headerLine?: number;
  /** The names, for a file that has no header. */
  readonly columns?: readonly string[];
  /** Types by the column's name. */
  readonly type?: Readonly<Record<string, ColumnType>>;
  /** False keeps every column as text, apart from those in `type`. */
  readonly infer?: boolean;
  /** False reads quotes as ordinary characters. */
  readonly quotes?: boolean;
  /** Takes the missing last cells of a row as empty. */
  readonly shortRows?: boolean;
  /** Makes objects of dotted names such as `address.city`, and reads columns that hold JSON. */
  readonly nest?: boolean;
}

export interface ImportOptions extends TableOptions {
  /** By default, the name and the content tell it. */
  readonly format?: ImportFormat;
  readonly encoding?: string;
  /** The path of an array or object inside a JSON file, a sheet of a workbook, or a table of a SQLite file. */
  readonly records?: string;
  /** A field, or a template such as `%type%::%id%`. By default a record keeps the id of its source, or gets a new one. */
  readonly key?: string;
  /** The field that holds the document. By default the record is the document. */
  readonly value?: string;
  /** Top-level fields to leave out of each document. */
  readonly ignoreFields?: readonly string[];
  /** The field that names each record's scope. */
  readonly scopeField?: string;
  /** The field that names each record's collection. */
  readonly collectionField?: string;
  /** Goes on after a record that cannot be stored. */
  readonly skipErrors?: boolean;
  readonly signal?: AbortSignal;
}

export interface Column {
  readonly name: string;
  /** `mixed` where the cells keep types of their own. */
  readonly type: ColumnType | 'mixed';
}

export interface ImportResult {
  /** Documents that were written. */
  stored: number;
  /** How many of those took the place of a document that was there before. */
  replaced: number;
  /** Records that had the key of an earlier one. The last with each key is kept. */
  repeated: number;
  /** Records that `skipErrors` passed over. */
  skipped: number;
  /** Why, for the first 100 of them. */
  errors: { code: number; line?: number; message: string }[];
  /** The choices that were made, and the doubts. */
  notes: string[];
  /** For a table, the columns that were taken. */
  columns?: Column[];
}

export interface ExportOptions {
  /** By default, the extension tells it. */
  readonly format?: ExportFormat;
  /** The field for the key. Without `value`, it joins the document's own fields. */
  readonly key?: string;
  /** The field of each record that holds the document. */
  readonly value?: string;
  readonly signal?: AbortSignal;
}

export interface ExportResult {
  /** Documents that were written. */
  written: number;
}
