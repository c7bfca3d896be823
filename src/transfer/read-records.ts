import type { CsvOptions } from './csv/options.js';
import { formatOfPath, type FileFormat } from './formats.js';
import { decodeText } from './input/decode.js';
import { jsonParser, readJsonLines, type Records } from './input/json-record.js';
import { readJsonValues } from './input/json-values.js';
import { peek } from './input/peek.js';
import type { Source } from './input/source.js';
import type { Note } from './wording.js';

/** How much of a file's start tells its format and its layout. */
const SAMPLE_CHARACTERS = 64 * 1024;
const STARTS_AS_JSON = /^(?:\{|\[\s*(?:$|[-\d"[\]{]|true|false|null))/;

export interface ReadOptions extends CsvOptions {
  readonly format?: FileFormat;
  readonly encoding?: string;
}

export async function* readRecords(source: Source, options: ReadOptions, note: Note): Records {
  const { head, all } = await peek(decodeText(source.chunks, options.encoding, note), SAMPLE_CHARACTERS);
  const sample = head.join('');
  const format = options.format ?? detectFormat(sample, formatOfPath(source.path));
  if (format === 'jsonl' || (format === 'json' && holdsObjectLines(sample))) {
    yield* readJsonLines(all, jsonParser(note));
  } else if (format === 'json') {
    yield* readJsonValues(all, jsonParser(note));
  } else {
    const { readCsv } = await import('./csv/read-csv.js');
    const text = { chunks: all, sample, isWhole: sample.length < SAMPLE_CHARACTERS };
    yield* readCsv(text, format, options, note);
  }
}

/** The name tells tables from JSON. Only the content can tell the kinds of JSON apart: people mix their names up. */
function detectFormat(sample: string, byName: FileFormat | undefined): FileFormat {
  if (byName === 'csv' || byName === 'tsv') return byName;
  const [first, second] = firstLines(sample);
  // A comment or a code fence may stand above JSON. That is a fault in JSON, and no reason to read a table.
  const start = /^(?:\/[/*]|#|```)/.test(first) ? (second ?? '') : first;
  if (byName === undefined && !STARTS_AS_JSON.test(start)) return 'csv';
  if (second !== undefined && isJson(first)) return 'jsonl';
  if (byName !== 'jsonl') return 'json';
  return /^(?:\{$|\[\s*(?:$|\{))/.test(first) ? 'json' : 'jsonl';
}

/** Read by lines, a broken record spoils no other. */
function holdsObjectLines(sample: string): boolean {
  const lines = firstLines(sample);
  return lines.every((line) => line.startsWith('{')) && lines.some(isJson);
}

/** The first two lines that are not blank, trimmed. */
function firstLines(sample: string): string[] {
  return sample
    .trim()
    .split(/\n\s*/, 2)
    .map((line) => line.trimEnd());
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
