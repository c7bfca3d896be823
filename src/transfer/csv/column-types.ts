import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { parseJson } from '../../value/parse-json.js';
import type { Value } from '../../value/value.js';
import { atLine, type Note } from '../wording.js';
import { BOOLEAN, type ColumnSurvey, type Example } from './column-survey.js';
import { unguardFormula } from './formula.js';
import type { Header } from './header.js';
import { readNumber } from './numbers.js';
import type { ColumnType, CsvOptions, DecimalMark } from './options.js';

/** Reads a cell that is not empty. */
export type Converter = (cell: string) => Value;

interface Table {
  readonly header: Header;
  readonly surveys: readonly ColumnSurvey[];
  readonly delimiter: string;
  readonly options: CsvOptions;
  readonly note: Note;
}

/** One type for each column, so that 10115 is text like the 00123 above it. */
export function chooseConverters(table: Table): Converter[] {
  const { header, surveys, options } = table;
  const marks = marksOfFile(table);
  const asText = header.isExport ? unguardFormula : (cell: string): string => cell;
  return header.names.map((name, at) => {
    const survey = surveys[at];
    const given = options.type?.get(name);
    const isFixed = options.infer === false || (header.isExport && at === 0);
    const type = given ?? (isFixed ? 'text' : inferType(name, survey, marks, table));
    if (type === 'text') return asText;
    const read = type === 'number' ? numberReader(markOfColumn(name, survey, marks, table), given) : READERS[type];
    return (cell) => {
      const value = read(cell);
      if (value !== undefined) return value;
      if (!given) return asText(cell);
      throw failure('malformedInput', `${quote(cell)} in the column ${quote(name)} is not of the type ${given}.`);
    };
  });
}

const READERS: Record<'boolean' | 'json', Converter> = {
  boolean: (cell) => (BOOLEAN.test(cell) ? cell.toLowerCase() === 'true' : undefined),
  json(cell) {
    try {
      return parseJson(cell);
    } catch {
      return undefined;
    }
  },
};

/** Asked for by name, a number may lose its plus sign and its leading zeros. */
function numberReader(mark: DecimalMark, given: ColumnType | undefined): Converter {
  if (!given) return (cell) => readNumber(cell, mark);
  return (cell) => readNumber(cell.replace(/^(?:\+|(-))?0*(?=\d)/, '$1').replace(/e(?=\d)/i, 'e+'), mark);
}

/** The decimal marks that the file's numbers may have. */
function marksOfFile({ options, header, delimiter }: Table): readonly DecimalMark[] {
  if (options.decimal) return [options.decimal];
  // Between commas, a quoted "1,5" may as well be a list.
  return header.isExport || delimiter === ',' ? ['point'] : ['point', 'comma'];
}

function inferType(name: string, survey: ColumnSurvey, marks: readonly DecimalMark[], table: Table): ColumnType {
  const { cells, numbers, placeholder } = survey;
  const tell = (what: string, { line, cell }: Example, advice = ''): void =>
    table.note(`The column ${quote(name)} ${what} line ${line} has ${quote(cell)}.${advice}`);
  if (cells === 0) return 'text';
  if (table.header.isExport && survey.structures === cells) return 'json';
  const isNumber = survey.marks.some((mark) => marks.includes(mark));
  if (isNumber || survey.booleans === cells) {
    const type = isNumber ? 'number' : 'boolean';
    if (placeholder) tell(`holds ${type}s, but`, placeholder, ' Such cells stay text.');
    return type;
  }
  if ((numbers + survey.amounts) * 2 >= cells) {
    // The later of the faults is the one that ruled out the last mark.
    const example = marks.map((mark) => survey.notNumber[mark]!).reduce((a, b) => (b.line > a.line ? b : a));
    const advice = survey.marks.length > 0 ? ` If that is a number, pass --decimal ${survey.marks[0]}.` : '';
    tell('stays text, because', example, advice);
  }
  return 'text';
}

/** By the column's own cells, or else by the other columns. */
function markOfColumn(name: string, survey: ColumnSurvey, marks: readonly DecimalMark[], table: Table): DecimalMark {
  const { twoWays } = survey;
  if (table.options.decimal) return table.options.decimal;
  if (survey.marks.length < 2 || !twoWays) return survey.marks.find((mark) => marks.includes(mark)) ?? 'point';
  const elsewhere = new Set(table.surveys.flatMap((other) => (other.marks.length === 1 ? other.marks : [])));
  const isPlainDecimal = twoWays.cell.includes('.') && table.delimiter !== ';';
  if (isPlainDecimal && (marks.length === 1 || !elsewhere.has('comma'))) return 'point';
  const [shown] = elsewhere;
  if (elsewhere.size === 1 && marks.includes(shown)) return shown;

  const readings = `${readNumber(twoWays.cell, 'point')} or ${readNumber(twoWays.cell, 'comma')}`;
  const advice = `Pass --decimal point, --decimal comma, or --type ${quote(`${name}=text`)}.`;
  const message = `${quote(twoWays.cell)} in the column ${quote(name)} could be ${readings}. ${advice}`;
  throw atLine(twoWays.line, failure('ambiguousInput', message));
}
