import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { plainJson } from '../../host/prototypes.js';
import { setField, type MutableObject } from '../../value/value.js';
import type { InputRecord, Records } from '../input/json-record.js';
import { Spool } from '../spool.js';
import { atLine, type Note } from '../wording.js';
import { ColumnSurvey } from './column-survey.js';
import { chooseConverters, type Converter } from './column-types.js';
import { Header } from './header.js';
import { detectLayout } from './layout.js';
import type { CsvOptions } from './options.js';
import { readRows, type Row } from './rows.js';

const TOTALS = /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i;

export interface CsvText {
  readonly chunks: AsyncIterable<string>;
  /** The start of the text. Unless it is the whole, it may end in the middle of a line. */
  readonly sample: string;
  readonly isWhole: boolean;
}

/** Two passes, because the last cell of a column may change its type. The rows wait in a spool between them. */
export async function* readCsv(text: CsvText, format: 'csv' | 'tsv', options: CsvOptions, note: Note): Records {
  const sample = text.sample.slice(0, (!text.isWhole && text.sample.lastIndexOf('\n') + 1) || undefined);
  const layout = detectLayout(sample, format, options, note);
  const spool = new Spool();
  try {
    let survey = options.columns && new TableSurvey(new Header(options.columns, options, note), note);
    let groups = 0;
    for await (const rows of readRows(text.chunks, layout, layout.firstLine)) {
      if (rows.length === 0) continue;
      survey ??= new TableSurvey(new Header(rows.shift()!.cells, options, note), note);
      const { kept, errors } = survey.add(rows);
      yield errors;
      await spool.add(plainJson(kept));
      groups++;
    }
    if (!survey && options.headerLine) throw failure('invalidArgument', 'The file ends before the --header-line.');
    if (!survey) return;

    const { header } = survey;
    const converters = chooseConverters({
      header,
      surveys: survey.finish(),
      delimiter: layout.delimiter,
      options,
      note,
    });
    let done = 0;
    for await (const line of spool.lines()) {
      options.onProgress?.(done++ / groups);
      yield (JSON.parse(line) as Row[]).map((row) => toRecord(row, header.names, converters));
    }
  } finally {
    await spool.close();
  }
}

/** The first pass: checks the shape of each row, and learns what its cells hold. */
class TableSurvey {
  private readonly columns: ColumnSurvey[];
  /** A row that has no say in the types if it turns out to be the last. */
  private totals: Row | undefined;
  private hasRepeatedHeader = false;

  constructor(
    readonly header: Header,
    private readonly note: Note,
  ) {
    this.columns = header.names.map(() => new ColumnSurvey());
  }

  add(rows: readonly Row[]): { kept: Row[]; errors: TuffetError[] } {
    const kept: Row[] = [];
    const errors: TuffetError[] = [];
    for (const row of rows) {
      const error = this.header.misfit(row);
      if (error) {
        errors.push(error);
      } else if (this.header.isRepeatedBy(row)) {
        if (!this.hasRepeatedHeader) this.note(`Line ${row.line} repeats the header. Such rows were left out.`);
        this.hasRepeatedHeader = true;
      } else {
        kept.push(row);
        if (this.totals) this.count(this.totals);
        this.totals = !this.header.isExport && TOTALS.test(row.cells[0]) ? row : undefined;
        if (!this.totals) this.count(row);
      }
    }
    return { kept, errors };
  }

  finish(): readonly ColumnSurvey[] {
    if (this.totals) {
      const { line, cells } = this.totals;
      this.note(`Line ${line} starts with ${quote(cells[0])} and may be a row of totals. It is read like the others.`);
    }
    return this.columns;
  }

  private count({ line, cells }: Row): void {
    for (let at = 0; at < cells.length; at++) this.columns[at]?.add(cells[at], line);
  }
}

function toRecord({ line, cells }: Row, names: readonly string[], converters: Converter[]): InputRecord | TuffetError {
  const value: MutableObject = {};
  let length = 0;
  try {
    for (let at = 0; at < cells.length; at++) {
      if (cells[at] === '') continue;
      setField(value, names[at], converters[at](cells[at]));
      length += names[at].length + cells[at].length;
    }
  } catch (error) {
    return atLine(line, error);
  }
  return { line, value, length, spelling: (field) => cells[names.indexOf(field)] };
}
