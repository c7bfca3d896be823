import { mayHoldSecret } from '../editor/sql-editor.js';
import { openDialog } from '../ui/dialog.js';
import { arrowKeysMoveFocus, button, fill, h, placeholder } from '../ui/dom.js';
import { shortened } from '../ui/format.js';
import { browserMemory } from '../ui/memory.js';

const KEPT = 100;
const LONGEST_KEPT = 20_000;

function entries(): string[] {
  try {
    return (JSON.parse(browserMemory.get('history') ?? '[]') as unknown[]).map(String);
  } catch {
    // Another program once served on this port, and left something else under the name.
    return [];
  }
}

export function remember(script: string): void {
  if (script.length > LONGEST_KEPT || mayHoldSecret(script)) return;
  const kept = [script, ...entries().filter((entry) => entry !== script)].slice(0, KEPT);
  browserMemory.set('history', JSON.stringify(kept));
}

/** Lists what was run in this browser, the latest first. */
export function showHistory(choose: (script: string) => void): void {
  const search = h('input', { type: 'search', placeholder: 'Search', ariaLabel: 'Search the history' });
  const list = h('div', 'history');
  const pick = (script: string): void => {
    dialog.close();
    choose(script);
  };
  const render = (): void => {
    const found = entries().filter((entry) => entry.toLowerCase().includes(search.value.toLowerCase()));
    const items = found.map((entry) => button(shortened(entry.replace(/\s+/g, ' '), 200), () => pick(entry)));
    fill(list, items.length > 0 ? items : [placeholder('Nothing here.')]);
  };
  const clear = button('Clear', () => {
    browserMemory.set('history', '[]');
    render();
  });
  search.oninput = render;
  search.onkeydown = ({ key }) => void (key === 'ArrowDown' && list.querySelector('button')?.focus());
  arrowKeysMoveFocus(list, 'button');
  render();
  const dialog = openDialog('History', h('div', 'actions', search, clear), list);
}
