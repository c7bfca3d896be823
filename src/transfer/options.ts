import { BOOLEAN, checkOptions, oneOf, PLAIN_OBJECT, STRING, type Rule } from '../api/options.js';
import { checkName, resolvePath, splitPath, type KeyspacePath } from '../catalog/names.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import { COLUMN_TYPES, DATE_ORDERS, DECIMAL_MARKS } from './csv/options.js';
import { EXPORT_FORMATS, IMPORT_FORMATS } from './formats.js';
import type { ColumnType, ExportOptions, ImportOptions } from './types.js';

const NAMES: Rule = ['an array of strings', (value) => Array.isArray(value) && value.every(STRING[1])];
const SIGNAL: Rule = ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.aborted === 'boolean'];

const IMPORT_RULES: Record<keyof ImportOptions, Rule> = {
  format: oneOf(...IMPORT_FORMATS),
  encoding: STRING,
  records: STRING,
  key: STRING,
  value: STRING,
  ignoreFields: NAMES,
  scopeField: STRING,
  collectionField: STRING,
  skipErrors: BOOLEAN,
  signal: SIGNAL,
  delimiter: ['one character', (value) => typeof value === 'string' && /^[^"\r\n]$/u.test(value)],
  decimal: oneOf(...DECIMAL_MARKS),
  dateOrder: oneOf(...DATE_ORDERS),
  headerLine: ['a whole number above 0', (value) => Number.isInteger(value) && (value as number) > 0],
  columns: NAMES,
  type: [
    `an object whose values are among ${COLUMN_TYPES.join(', ')}`,
    (value) =>
      PLAIN_OBJECT[1](value) && Object.values(value as object).every((type: ColumnType) => COLUMN_TYPES.includes(type)),
  ],
  infer: BOOLEAN,
  quotes: BOOLEAN,
  shortRows: BOOLEAN,
  nest: BOOLEAN,
};

const EXPORT_RULES: Record<keyof ExportOptions, Rule> = {
  format: oneOf(...EXPORT_FORMATS),
  key: STRING,
  value: STRING,
  signal: SIGNAL,
};

export function checkImportOptions(given: ImportOptions | undefined): ImportOptions {
  const options = checkOptions(given, IMPORT_RULES);
  if (options.columns && options.headerLine) throw invalidArgument('Give columns or headerLine, but not both.');
  return options;
}

export function checkExportOptions(given: ExportOptions | undefined): ExportOptions {
  return checkOptions(given, EXPORT_RULES);
}

/** Reads a name, or bucket.scope.collection. */
export function keyspaceNamed(text: string): KeyspacePath {
  const path = resolvePath(splitPath(text).parts);
  for (const level of ['bucket', 'scope', 'collection'] as const) checkName(level, path[level]);
  return path;
}
