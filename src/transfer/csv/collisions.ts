// Finds two different cells of a column that would become one value, as 1.10 and 1.1 would.
//
// Remembering every cell takes memory, so a first pass looks for a cheaper proof: if all numbers of one sign and size
// are written in one pattern, such as 0,000.00, no two can meet. Only columns that fail this get a second, exact pass.
import { isNumeric, type Value } from '../../value/value.js';
import type { Example } from './options.js';
import type { Row } from './rows.js';

const REMEMBERED_CELLS = 1_000_000;
/** With more digits than these, two cells of one pattern can round to one number. */
const EXACT_CHARACTERS = 16;

/** `earlier` is absent if the column has too many values to tell. */
export interface Collision extends Example {
  readonly earlier?: string;
}

type Readers = ReadonlyMap<number, (cell: string) => Value>;
type Rows = () => AsyncIterable<readonly Row[]>;

/** `readers` has the columns to look at, by position. */
export async function findCollisions(readers: Readers, rows: Rows): Promise<Map<number, Collision>> {
  const irregular = await firstConflicts(readers, rows, (value, cell) => {
    if (!isNumeric(value)) return [value, cell];
    if (cell.length > EXACT_CHARACTERS || /e/i.test(cell)) return undefined;
    return [String(Math.trunc(Number(value))).length * (value < 0 ? -1 : 1), cell.replace(/\d/g, '0')];
  });
  const suspects = new Map([...readers].filter(([column]) => irregular.has(column)));
  return firstConflicts(suspects, rows, (value, cell) => [value, cell]);
}

/** For each column, the first cell whose class has had another form, or that `classify` cannot place. */
async function firstConflicts(
  readers: Readers,
  rows: Rows,
  classify: (value: Value, cell: string) => [kind: Value, form: string] | undefined,
): Promise<Map<number, Collision>> {
  const conflicts = new Map<number, Collision>();
  const open = new Map([...readers].map(([column, read]) => [column, { read, forms: new Map<Value, string>() }]));
  if (open.size === 0) return conflicts;
  const most = REMEMBERED_CELLS / Math.sqrt(open.size);
  for await (const group of rows()) {
    for (const [column, { read, forms }] of open) {
      for (const { line, cells } of group) {
        const cell = cells[column];
        const value = cell ? read(cell) : null;
        if (value === null || typeof value === 'string') continue;
        const found = classify(value, cell);
        const earlier = found && forms.get(found[0]);
        if (found && (earlier === undefined ? forms.set(...found).size <= most : earlier === found[1])) continue;
        conflicts.set(column, { line, cell, earlier });
        open.delete(column);
        break;
      }
    }
    if (open.size === 0) break;
  }
  return conflicts;
}
