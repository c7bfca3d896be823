import { mayHoldSecret } from '../editor/sql-editor.js';
import { confirmed, openDialog } from '../ui/dialog.js';
import { button, fill, h, placeholder } from '../ui/dom.js';
import { form, textInput } from '../ui/form.js';
import { shortened } from '../ui/format.js';
import { browserMemory } from '../ui/memory.js';

export interface NamedQuery {
  readonly name: string;
  readonly text: string;
}

export function readNamedQueries(json = '[]'): NamedQuery[] {
  try {
    return (JSON.parse(json) as NamedQuery[]).filter(
      ({ name, text }) => typeof name === 'string' && typeof text === 'string',
    );
  } catch {
    // Another program once served on this port, and left something else under the name.
    return [];
  }
}

function saved(): NamedQuery[] {
  return readNamedQueries(browserMemory.get('queries'));
}

/** False if the browser did not keep them. */
function store(queries: NamedQuery[]): boolean {
  const json = JSON.stringify(queries.toSorted((a, b) => a.name.localeCompare(b.name)));
  browserMemory.set('queries', json);
  return browserMemory.get('queries') === json;
}

/** Lists the queries that this browser keeps, and offers to add the editor's text to them. */
export function showSavedQueries(
  current: NamedQuery,
  actions: { open(query: NamedQuery): void; saved(name: string): void },
): void {
  const name = textInput("A name for the editor's text", {
    required: true,
    value: /^Tab \d+$/.test(current.name) ? '' : current.name,
  });
  name.ariaLabel = 'Name';
  const message = h('p', { className: 'bad', role: 'alert' });
  const list = h('div', 'saved-queries');
  const without = (unwanted: string): NamedQuery[] => saved().filter((query) => query.name !== unwanted);

  const save = async (): Promise<void> => {
    const query = { name: name.value, text: current.text };
    const replaces = query.name !== current.name && saved().some((each) => each.name === query.name);
    if (mayHoldSecret(query.text))
      return void fill(message, ['A query that mentions a password or CURL is not stored.']);
    if (replaces && !(await confirmed(`Replace the query ${query.name}?`, 'Replace'))) return;
    if (!store([...without(query.name), query]))
      return void fill(message, ["The browser's storage is full or forbidden."]);
    actions.saved(query.name);
    dialog.close();
  };
  const remove = async (query: NamedQuery): Promise<void> => {
    if (await confirmed(`Delete the query ${query.name}?`, 'Delete')) store(without(query.name));
    render();
  };
  const item = (query: NamedQuery): HTMLElement => {
    const onclick = (): void => {
      dialog.close();
      actions.open(query);
    };
    const opener = h(
      'button',
      { className: 'grow', onclick },
      h('b', {}, query.name),
      h('code', 'muted', shortened(query.text.replace(/\s+/g, ' '), 200)),
    );
    return h(
      'div',
      {},
      opener,
      button('Delete', () => remove(query), { className: 'quiet', ariaLabel: `Delete ${query.name}` }),
    );
  };
  const render = (): void =>
    void fill(list, saved().length > 0 ? saved().map(item) : [placeholder('Nothing here yet.')]);
  render();
  const submit = h('button', { className: 'primary', disabled: current.text.trim() === '' }, 'Save');
  const dialog = openDialog('My queries', form('actions', save, name, submit), message, list);
}
