import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { redactStatement } from '../../query/features/system/redact-statement.js';
import { printable } from '../terminal.js';

export const HISTORY_SIZE = 1000;
const LONGEST_ENTRY = 10_000;
const OWNER_ONLY = 0o600;
/** Quoted text, a block comment, a line comment, or a line break with its indentation. */
const PIECE = /(['"`])(?:\\.|(?!\1)[^\\])*\1?|\/\*.*?\*\/|--[^\n]*|\n\s*/gs;

/** What was typed, the newest first and one line for each statement. A file that cannot be used is done without. */
export class History {
  readonly entries: string[] = [];
  private readonly path = process.env.TUFFET_HISTORY ?? join(homedir(), '.tuffet_history');

  constructor() {
    quietly(() => {
      const lines = readFileSync(this.path, 'utf8').split('\n').filter(Boolean);
      const kept = lines.slice(-HISTORY_SIZE);
      this.entries.push(...kept.map(printable).reverse());
      if (lines.length > 2 * HISTORY_SIZE) writeFileSync(this.path, `${kept.join('\n')}\n`);
    });
  }

  add(text: string): void {
    if (text.length > LONGEST_ENTRY) return;
    const entry = asOneLine(text);
    if (entry === '' || entry === this.entries[0]) return;
    if (this.entries.unshift(entry) > HISTORY_SIZE) this.entries.pop();
    const mayHoldSecret = redactStatement(entry) !== entry;
    if (!mayHoldSecret) quietly(() => appendFileSync(this.path, `${entry}\n`, { mode: OWNER_ONLY }));
  }
}

/** Keeps the meaning: a line comment becomes a block comment, and a line break in quotes becomes an escape. */
function asOneLine(text: string): string {
  if (!text.includes('\n')) return text.trim();
  const flatten = (piece: string, quote: string | undefined): string => {
    if (piece.startsWith('--')) return `/*${piece.slice(2).replaceAll('*/', '* /')} */`;
    return quote ? piece.replaceAll('\n', '\\n') : piece.replace(/\n\s*/g, ' ');
  };
  return text.replace(PIECE, flatten).trim();
}

function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // History is a convenience, and no reason to stop the shell.
  }
}
