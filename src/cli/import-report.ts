import { quote } from '../errors/wording.js';
import type { Import } from '../transfer/import.js';
import { counted } from '../transfer/wording.js';

const LISTED_REPEATS = 5;

/** Puts what an import did into words. */
export class ImportReport {
  private readonly repeats: string[] = [];

  constructor(private readonly keyspace: string) {}

  addRepeat(key: string, line: number): void {
    if (this.repeats.length < LISTED_REPEATS) this.repeats.push(`${quote(key)} on line ${line}`);
  }

  summary({ counts, lastLine }: Import, finished: boolean): string {
    const { created, replaced, repeated, skipped } = counts;
    const stored = `Stored ${counted(created + replaced, 'document')} in ${this.keyspace}`;
    const lines = [replaced > 0 ? `${stored}, replacing ${counted(replaced, 'existing document')}.` : `${stored}.`];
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
