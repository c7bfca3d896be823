import { labelOf, pathOf, quoted } from '../keyspaces/names.js';
import type { Services } from '../services.js';
import { confirmed } from '../ui/dialog.js';
import { button, errorBox, fill, h, placeholder, type Child } from '../ui/dom.js';
import { listTable } from '../ui/form.js';
import type { Panel } from '../ui/tabs.js';
import { showIndexForm } from './index-form.js';
import { indexState } from './index-state.js';
import { isBuilding, keyspaceOf, type Index, type IndexWatch } from './index-watch.js';

const HEADINGS = ['Index', 'Keyspace', 'Keys', 'Entries', 'State', ''];

/** Every index, with the progress of those that build. */
export class IndexesView implements Panel {
  private readonly messages = h('div', 'messages');
  private readonly list = h('div', 'list index-list');
  readonly element: HTMLElement;
  private readonly indexes: IndexWatch;
  /** For the header, so that a build is in sight from every view. */
  readonly summary = h('span', 'building');

  constructor({ catalog, indexes }: Services) {
    this.indexes = indexes;
    const report = (error: unknown): unknown => fill(this.messages, [errorBox(error)]);
    const create = button('New index', () => showIndexForm(catalog, indexes, report), { disabled: true });
    this.element = h('div', 'indexes-view', h('div', 'toolbar', create), this.messages, this.list);
    catalog.addEventListener('change', () => (create.disabled = catalog.keyspaces.length === 0));
    indexes.addEventListener('change', () => this.render());
  }

  shown(): void {
    void this.indexes.poll();
  }

  private render(): void {
    const { all, error } = this.indexes;
    const building = all.find(({ state }) => state === 'building') ?? all.find(isBuilding);
    fill(this.summary, building ? [h('code', {}, building.name), indexState(building)] : []);
    const focused = this.list.contains(document.activeElement) ? document.activeElement!.id : '';
    const rows = all.map((index) => this.row(index));
    const none = placeholder('No indexes yet. Queries work without them, and Advise says which would help.');
    fill(this.list, [error ? errorBox(error) : all.length === 0 ? none : listTable(HEADINGS, rows)]);
    document.getElementById(focused)?.focus();
  }

  private row(index: Index): Child[] {
    const { id, name, index_key, condition, is_primary, is_unique, state, metadata } = index;
    const keyspace = keyspaceOf(index);
    const keys = (is_primary ? 'META().id' : index_key.join(', ')) + (condition ? ` WHERE ${condition}` : '');
    const build = (): Promise<void> => this.change(`BUILD INDEX ON ${pathOf(keyspace)}(${quoted(name)})`);
    const drop = async (): Promise<void> => {
      if (!(await confirmed(`Drop the index ${name}?`, 'Drop'))) return;
      await this.change(`DROP INDEX ${quoted(name)} ON ${pathOf(keyspace)}`);
    };
    const actions = h(
      'div',
      'actions',
      state !== 'online' && !isBuilding(index) && button('Build', build, { id: `build-${id}` }),
      button('Drop', drop, { id: `drop-${id}` }),
    );
    return [
      h('span', {}, h('b', {}, name), ' ', is_unique && h('span', 'badge', 'unique')),
      labelOf(keyspace),
      h('code', {}, keys),
      metadata?.stats?.entries?.toLocaleString('en'),
      indexState(index),
      actions,
    ];
  }

  private async change(statement: string): Promise<void> {
    fill(this.messages, []);
    await this.indexes.change(statement).catch((error) => fill(this.messages, [errorBox(error)]));
  }
}
