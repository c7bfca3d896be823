import { parse, type CsvError, type Options } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { countLineEnds, MAX_RECORD_CHARACTERS, recordTooLong } from '../input/lines.js';
import { atLine } from '../wording.js';

export interface Row {
  /** Where it starts. */
  readonly line: number;
  /** Trimmed, unless they were in quotes. */
  readonly cells: readonly string[];
  /** Which cells were in quotes. Only worked out where it matters: for an empty cell, and in an export. */
  readonly quoted?: readonly number[];
}

export interface Syntax {
  readonly delimiter: string;
  readonly quotes: boolean;
  /** Quotes tell text from other values, as in Tuffet's own exports. */
  readonly quotesMarkText?: boolean;
}

interface Parsed {
  readonly record: string[];
  readonly raw: string;
}

function optionsFor({ delimiter, quotes }: Syntax): Options {
  return {
    delimiter,
    quote: quotes ? '"' : false,
    record_delimiter: ['\r\n', '\n', '\r'],
    trim: true,
    raw: true,
    relax_column_count: true,
    // A quote inside a cell, as in 5" disk, is an ordinary character.
    relax_quotes: true,
    max_record_size: MAX_RECORD_CHARACTERS,
  };
}

export function isBlank({ cells }: Row): boolean {
  return cells.every((cell) => cell === '');
}

/** Up to `most` rows from the start of a file, blank ones included. It stops at the first that it cannot parse. */
export function sampleRows(text: string, syntax: Syntax, most: number): { rows: Row[]; failed: boolean } {
  const rows: Row[] = [];
  let line = 1;
  const collect = (parsed: unknown): null => {
    const { record, raw } = parsed as Parsed;
    rows.push({ line, cells: record });
    line += countLineEnds(raw);
    return null;
  };
  try {
    parseWhole(text, { ...optionsFor(syntax), to: most, on_record: collect });
    return { rows, failed: false };
  } catch (error) {
    // The sample itself may end inside quotes.
    return { rows, failed: (error as CsvError).code !== 'CSV_QUOTE_NOT_CLOSED' };
  }
}

/** The rows that are not blank, from `firstLine` on, in groups. */
export async function* readRows(
  chunks: AsyncIterable<string>,
  syntax: Syntax,
  firstLine: number,
): AsyncGenerator<Row[]> {
  const parser = parse(optionsFor(syntax));
  const parsed: Parsed[] = [];
  let line = firstLine;
  // Rows are taken as the parser finds them. Left in the stream, they would be lost with it at an error.
  parser.push = (item: Parsed | null): boolean => item === null || parsed.push(item) > 0;
  parser.on('error', () => {});

  async function rowsAfter(step: (done: (error?: Error | null) => void) => void): Promise<Row[]> {
    const error = await new Promise<Error | null | undefined>(step);
    const rows: Row[] = [];
    for (const item of parsed.splice(0)) {
      const matters = syntax.quotes && item.raw.includes(syntax.quotesMarkText ? '"' : '""');
      const row = { line, cells: item.record, quoted: matters ? quotedCells(item.raw, syntax.delimiter) : undefined };
      if (syntax.quotes && swallowsRows(item, syntax)) throw badQuote(line);
      if (!isBlank(row)) rows.push(row);
      line += countLineEnds(item.raw);
    }
    if (!error) return rows;
    throw (error as CsvError).code === 'CSV_MAX_RECORD_SIZE' ? recordTooLong(line) : badQuote(line);
  }

  for await (const chunk of withoutLines(chunks, firstLine - 1))
    yield await rowsAfter((done) => parser.write(chunk, done));
  yield await rowsAfter((done) => parser.end(done));
}

/** The parser can tell this too, but only through a callback that makes it several times slower. */
function quotedCells(raw: string, delimiter: string): number[] {
  const quoted: number[] = [];
  for (let at = 0, cell = 0; ; cell++) {
    while (raw[at] !== delimiter && (raw[at] === ' ' || raw[at] === '\t')) at++;
    if (raw[at] === '"') quoted.push(cell);
    // A doubled quote closes the text and opens it again.
    while (raw[at] === '"') at = raw.indexOf('"', at + 1) + 1 || raw.length;
    at = raw.indexOf(delimiter, at);
    if (at < 0) return quoted;
    at += delimiter.length;
  }
}

/** Relaxed quoting lets a quote that is never closed run on into later rows, up to the next quote of any kind. */
function swallowsRows({ record, raw }: Parsed, syntax: Syntax): boolean {
  if (!record.some((cell) => cell.startsWith('"') && /[\r\n]/.test(cell))) return false;
  try {
    parseWhole(raw, { ...optionsFor(syntax), relax_quotes: false });
    return false;
  } catch {
    return true;
  }
}

async function* withoutLines(chunks: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  for await (const chunk of chunks) {
    const lineEnd = /\r\n?|\n/g;
    while (left > 0 && lineEnd.test(chunk)) left--;
    if (left === 0) yield chunk.slice(lineEnd.lastIndex);
  }
}

function badQuote(line: number): TuffetError {
  const advice = 'Close the quote and double any inside the cell, or pass --no-quotes.';
  return atLine(line, failure('malformedInput', `A cell opens with a quote and does not end with one. ${advice}`));
}
