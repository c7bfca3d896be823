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
): Promise<StatementMeta | undefined> {
  let meta: StatementMeta | undefined;
  async function* rows(): AsyncGenerator<Value> {
    meta = yield* result;
  }
  await printRows(rows(), format);
  for (const { code, message } of meta?.warnings ?? []) warn(`Warning ${code}`, message);
  return meta;
}

async function printRows(rows: AsyncIterable<Value>, format: ResultFormat): Promise<unknown> {
  switch (format) {
    case 'json':
      return writeData(jsonArray(rows, process.stdout.isTTY ? 2 : 0));
    case 'jsonl':
      return writeData(jsonLines(rows));
    case 'csv':
      return writeData((await import('../transfer/output/csv.js')).csvText(rows, ','));
    case 'table':
      for await (const table of (await import('./table/tables.js')).tables(rows)) if (!(await write(table))) break;
      return undefined;
  }
}

/** Such as "3 rows" or "2 documents changed". */
export function describeOutcome({ metrics: { resultCount, mutationCount } }: StatementMeta): string {
  const changed = `${counted(mutationCount, 'document')} changed`;
  if (mutationCount === 0) return counted(resultCount, 'row');
  return resultCount === 0 ? changed : `${counted(resultCount, 'row')}, ${changed}`;
}
