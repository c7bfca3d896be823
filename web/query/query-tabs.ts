import type { EditorState } from '@codemirror/state';
import { mayHoldSecret, type SqlEditor } from '../editor/sql-editor.js';
import type { Outcome } from '../results/results.js';
import { confirmed } from '../ui/dialog.js';
import { button, fill, h } from '../ui/dom.js';
import { tabMemory } from '../ui/memory.js';
import { readNamedQueries, type NamedQuery } from './saved-queries.js';

export interface QueryTab {
  name: string;
  /** With its cursor and its undo history. */
  state: EditorState;
  outcomes: readonly Outcome[];
}

/** Several texts that take turns in one editor, each with its own results. The texts outlast a reload. */
export class QueryTabs {
  readonly element = h('div', { className: 'query-tabs', role: 'group', ariaLabel: 'Editor tabs' });
  current: QueryTab;
  private readonly tabs: QueryTab[];

  constructor(
    private readonly editor: SqlEditor,
    private readonly onShow: (tab: QueryTab) => void,
  ) {
    this.tabs = readNamedQueries(tabMemory.get('tabs')).map((query) => this.tabOf(query));
    if (this.tabs.length === 0) this.tabs.push(this.tabOf({ name: 'Tab 1', text: '' }));
    this.current = this.tabs[Number(tabMemory.get('tab'))] ?? this.tabs[0];
    editor.view.setState(this.current.state);
    this.render();
  }

  open(text = '', name = this.freeName()): void {
    this.tabs.push(this.tabOf({ name, text }));
    this.show(this.tabs.at(-1)!);
  }

  rename(name: string): void {
    this.current.name = name;
    this.render();
  }

  /** Call it after each edit. */
  remember(): void {
    this.current.state = this.editor.view.state;
    const queries = this.tabs.map(({ name, state }) => ({ name, text: state.doc.toString() }));
    tabMemory.set(
      'tabs',
      JSON.stringify(queries.map((query) => (mayHoldSecret(query.text) ? { ...query, text: '' } : query))),
    );
    tabMemory.set('tab', String(this.tabs.indexOf(this.current)));
  }

  private tabOf({ name, text }: NamedQuery): QueryTab {
    return { name, state: this.editor.stateOf(text), outcomes: [] };
  }

  private freeName(): string {
    let number = 1;
    while (this.tabs.some(({ name }) => name === `Tab ${number}`)) number++;
    return `Tab ${number}`;
  }

  private show(tab: QueryTab): void {
    this.current.state = this.editor.view.state;
    this.current = tab;
    this.editor.view.setState(tab.state);
    this.render();
    this.onShow(tab);
  }

  private async close(tab: QueryTab): Promise<void> {
    if (
      tab.state.doc.toString().trim() !== '' &&
      !(await confirmed(`Close ${tab.name}, and discard its text?`, 'Close'))
    )
      return;
    const at = this.tabs.indexOf(tab);
    this.tabs.splice(at, 1);
    this.show(tab === this.current ? this.tabs[Math.max(0, at - 1)] : this.current);
  }

  private render(): void {
    const items = this.tabs.map((tab) =>
      h(
        'span',
        tab === this.current ? 'query-tab current' : 'query-tab',
        button(tab.name, () => this.show(tab), { ariaCurrent: String(tab === this.current) }),
        this.tabs.length > 1 && button('×', () => this.close(tab), { ariaLabel: `Close ${tab.name}` }),
      ),
    );
    fill(this.element, [...items, button('+', () => this.open(), { ariaLabel: 'New tab', title: 'New tab' })]);
    this.remember();
  }
}
