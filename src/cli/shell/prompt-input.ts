import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Interface } from 'node:readline/promises';
import { failure } from '../../errors/tuffet-error.js';
import { removePath } from '../../host/files.js';

/** Hands the terminal to the user's editor, and gives back the text as it was saved. */
export function editText(text: string): string {
  const editor = process.env.VISUAL || process.env.EDITOR || (process.platform === 'win32' ? 'notepad' : 'vi');
  const folder = mkdtempSync(join(tmpdir(), 'tuffet-'));
  const path = join(folder, 'statement.sql');
  try {
    writeFileSync(path, text);
    process.stdin.setRawMode(false);
    // By custom the variable is a command line, which may have arguments. The path stays out of that text.
    const file = process.platform === 'win32' ? '"%TUFFET_FILE%"' : '"$TUFFET_FILE"';
    const env = { ...process.env, TUFFET_FILE: path };
    const { status } = spawnSync(`${editor} ${file}`, { shell: true, stdio: 'inherit', env });
    if (status === 0) return readFileSync(path, 'utf8');
    throw failure('invalidArgument', `The editor ${editor} failed, so nothing was run. Check $EDITOR.`);
  } finally {
    process.stdin.setRawMode(true);
    removePath(folder);
  }
}

/**
 * Node 20's readline turns completion off during a paste, and while it is off it appends text to the line wherever
 * the cursor is. This turns it on again for each character that belongs in the middle, except a tab.
 */
export function pasteAtCursor(terminal: Interface): void {
  const internals = terminal as { isCompletionEnabled?: boolean };
  let wasEnabled: boolean | undefined;
  const before = (text: string | undefined): void => {
    wasEnabled = internals.isCompletionEnabled;
    if (text !== '\t' && terminal.cursor < terminal.line.length) internals.isCompletionEnabled = true;
  };
  const after = (): void => void (internals.isCompletionEnabled = wasEnabled);
  process.stdin.prependListener('keypress', before).on('keypress', after);
  terminal.once('close', () => process.stdin.off('keypress', before).off('keypress', after));
}
