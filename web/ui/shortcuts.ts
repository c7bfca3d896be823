import { openDialog } from './dialog.js';
import { h } from './dom.js';
import { MOD } from './format.js';

export interface Shortcut {
  /** Such as `Mod+Shift+Enter`. A letter or digit is matched by its place on the keyboard. */
  readonly keys: string;
  readonly description: string;
  /** Absent for a key that the focused element handles itself. */
  readonly run?: () => unknown;
}

function keysOf({ ctrlKey, metaKey, altKey, shiftKey, key, code }: KeyboardEvent): string {
  const name = /^(?:Key|Digit)(.)$/.exec(code)?.[1] ?? key;
  return [(ctrlKey || metaKey) && 'Mod', altKey && 'Alt', shiftKey && 'Shift', name].filter(Boolean).join('+');
}

export function listenFor(shortcuts: readonly Shortcut[]): void {
  const listener = (event: KeyboardEvent): void => {
    const run = shortcuts.find(({ keys }) => keys === keysOf(event))?.run;
    // Option with a digit types a character, such as [ or #, on many Apple keyboards.
    const isTyping = event.altKey && /^[[\]{}|#@]$/.test(event.key);
    if (!run || isTyping || document.querySelector('dialog')) return;
    event.preventDefault();
    event.stopPropagation();
    run();
  };
  // Captured, to come before the editor's own keys.
  addEventListener('keydown', listener, true);
}

export function showShortcuts(shortcuts: readonly Shortcut[]): void {
  const rows = shortcuts.flatMap(({ keys, description }) => [
    h('dt', {}, ...keys.split('+').map((key) => h('kbd', {}, key === 'Mod' ? MOD : key))),
    h('dd', {}, description),
  ]);
  openDialog('Keyboard shortcuts', h('dl', 'shortcuts', ...rows));
}
