import { jsonArray, jsonLines } from '../transfer/output/json.js';
import { counted } from '../transfer/wording.js';
import type { Value } from '../value/value.js';
import type { StatementMeta } from './connection.js';
import { write, writeData } from './process.js';
import { warn } from './terminal.js';

export const RESULT_FORMATS = ['table', 'json', 'jsonl', 'csv'] as const;
export type ResultFormat = (typeof RESULT_FORMATS)[number];

/** Prints rows as they come, and then the warnings. Gives no metrics if the reader left before the last row. */
export async function printResult(
  result: AsyncGenerator<Value, StatementMeta>,
  format: ResultFormat,
  print = printRows,
): Promise<StatementMeta | undefined> {
  let meta: StatementMeta | undefined;
  async function* rows(): AsyncGenerator<Value> {
    meta = yield* result;
  }
  await print(rows(), format);
  for (const { code, message } of meta?.warnings ?? []) warn(`Warning ${code}`, message);
  return meta;
}

async function printRows(rows: AsyncIterable<Value>, format: ResultFormat): Promise<unknown> {
  if (format !== 'table') return writeData(await dataText(rows, format));
  for await (const table of (await import('./table/tables.js')).tables(rows)) if (!(await write(table))) break;
  return undefined;
}

export async function dataText(
  rows: AsyncIterable<Value>,
  format: Exclude<ResultFormat, 'table'>,
): Promise<AsyncIterable<string>> {
  switch (format) {
    case 'json':
      return jsonArray(rows, process.stdout.isTTY ? 2 : 0);
    case 'jsonl':
      return jsonLines(rows);
    case 'csv':
      return (await import('../transfer/output/csv.js')).csvText(rows, ',');
  }
}

/** Such as "3 rows" or "2 documents changed". */
export function describeOutcome({ metrics: { resultCount, mutationCount } }: StatementMeta): string {
  const changed = `${counted(mutationCount, 'document')} changed`;
  if (mutationCount === 0) return counted(resultCount, 'row');
  return resultCount === 0 ? changed : `${counted(resultCount, 'row')}, ${changed}`;
}
