import { parseValidJson } from '../../value/parse-json.js';
import type { Value } from '../../value/value.js';
import { RESULTS_END, RESULTS_START, type Summary } from './layout.js';

/** Takes a response as it arrives, for the shell and the workbench. Throws a `SyntaxError` if it is not one. */
export class EnvelopeReader {
  private partialLine = '';
  private outsideRows = '';
  private inResults = false;

  /** The rows that this piece of the text completes. */
  push(text: string): Value[] {
    const lines = text.split('\n');
    lines[0] = this.partialLine + lines[0];
    this.partialLine = lines.pop()!;
    const rows: Value[] = [];
    for (const line of lines) {
      if (line === RESULTS_START || line === RESULTS_END) this.inResults = line === RESULTS_START;
      else if (this.inResults) rows.push(parseRow(line.endsWith(',') ? line.slice(0, -1) : line));
      else this.outsideRows += line;
    }
    return rows;
  }

  end(): Summary {
    const summary = JSON.parse(this.outsideRows + this.partialLine) as Partial<Summary> | null;
    if (typeof summary?.status !== 'string' || !summary.metrics) throw new SyntaxError('It is not a query result.');
    return summary as Summary;
  }
}

/** Not `parseJson`: a row that wraps a document may nest deeper than a document can. */
function parseRow(text: string): Value {
  const row = JSON.parse(text) as Value;
  return /\d{16}/.test(text) ? parseValidJson(text) : row;
}
