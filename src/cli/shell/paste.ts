import type { Interface } from 'node:readline/promises';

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
