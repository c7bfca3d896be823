import { quote } from '../errors/wording.js';
import type { Import } from '../transfer/import.js';
import type { Column } from '../transfer/types.js';
import { counted } from '../transfer/wording.js';

const LISTED_REPEATS = 5;
const LISTED_COLUMNS = 100;
const LISTED_KEYSPACES = 20;

/** Puts what an import did into words. */
export class ImportReport {
  columns: readonly Column[] = [];
  private readonly repeats: string[] = [];

  constructor(private readonly keyspace: string) {}

  addRepeat(key: string, line: number): void {
    if (this.repeats.length < LISTED_REPEATS) this.repeats.push(`${quote(key)} on line ${line}`);
  }

  summary({ counts, keyspaces, lastLine }: Import, finished: boolean): string {
    const { created, replaced, repeated, skipped } = counts;
    const place =
      keyspaces.size > 1 ? counted(keyspaces.size, 'keyspace') : ([...keyspaces.keys()][0] ?? this.keyspace);
    const stored = `Stored ${counted(created + replaced, 'document')} in ${place}`;
    const lines = [replaced > 0 ? `${stored}, replacing ${counted(replaced, 'existing document')}.` : `${stored}.`];
    if (keyspaces.size > 1) {
      const shares = [...keyspaces].map(([name, count]) => `${name} (${count})`);
      lines.push(`Keyspaces: ${firstOf(shares, LISTED_KEYSPACES)}`);
    }
    if (this.columns.length > 0 && lastLine > 0) {
      const columns = this.columns.map(
        ({ name, type }) => `${/^[\p{L}\d_.]{1,80}$/u.test(name) ? name : quote(name)} (${type})`,
      );
      lines.push(`Columns: ${firstOf(columns, LISTED_COLUMNS)}`);
    }
    if (repeated > 0) {
      const examples = this.repeats.join(', ') + (repeated > this.repeats.length ? ', …' : '');
      lines.push(`${counted(repeated, 'record')} repeated a key, and the last with each key was kept: ${examples}`);
    }
    if (skipped > 0) lines.push(`Skipped ${counted(skipped, 'record')}.`);
    if (!finished && lastLine > 0)
      lines.push(`The import stopped early. The last record stored is on line ${lastLine}.`);
    if (finished && lastLine === 0 && skipped === 0) lines.push('The file has no records.');
    return lines.join('\n');
  }
}

function firstOf(items: readonly string[], most: number): string {
  return items.slice(0, most).join(', ') + (items.length > most ? `, and ${items.length - most} more` : '');
}
