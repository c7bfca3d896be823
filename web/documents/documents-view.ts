import { labelOf, pathOf, type Keyspace } from '../keyspaces/names.js';
import type { Services } from '../services.js';
import { divider } from '../ui/divider.js';
import { arrowKeysMoveFocus, button, errorBox, fill, h, placeholder } from '../ui/dom.js';
import { cellText, counted } from '../ui/format.js';
import type { Panel } from '../ui/tabs.js';
import { valueTree } from '../ui/value-tree.js';
import { DocumentEditor, type DocumentChange } from './document-editor.js';
import { Documents, type Listed } from './documents.js';

const PAGE_KEYS = 200;

/** The documents of a keyspace, beside the editor of one document. */
export class DocumentsView implements Panel {
  readonly element: HTMLElement;
  readonly editor = new DocumentEditor((key, change) => this.onDocument(key, change));
  private readonly chooser = h('select', { ariaLabel: 'Keyspace' });
  private readonly prefix = h('input', { ariaLabel: 'Key prefix', placeholder: 'Key starts with', spellcheck: false });
  private readonly condition = h('input', {
    className: 'parameters',
    ariaLabel: 'Condition',
    placeholder: 'WHERE, such as price > 10',
    spellcheck: false,
  });
  private readonly keys = h('div', { className: 'keys', role: 'group', ariaLabel: 'Keys' });
  private documents: Documents | undefined;
  private openKey: string | undefined;
  private listing = new AbortController();

  constructor(private readonly services: Services) {
    const create = button('New document', () => this.documents && this.editor.create(this.documents));
    const form = h('form', 'toolbar', this.chooser, this.prefix, this.condition, h('button', {}, 'Find'), create);
    form.onsubmit = (event) => {
      event.preventDefault();
      void this.list();
    };
    this.chooser.onchange = () => void this.browse(services.catalog.keyspaces[this.chooser.selectedIndex]);
    arrowKeysMoveFocus(this.keys, 'button');
    const split = h('div', 'beside', this.keys, divider(this.keys, 'width', 'the documents'), this.editor.element);
    this.element = h('div', 'documents-view', form, split);
    services.catalog.addEventListener('change', () => this.fillChooser());
  }

  shown(): void {
    const { keyspaces } = this.services.catalog;
    if (this.chooser.selectedIndex >= 0) void this.list();
    else if (keyspaces.length > 0) void this.browse(keyspaces[0]);
    else fill(this.keys, [placeholder('No keyspaces yet.')]);
  }

  async browse(keyspace: Keyspace): Promise<void> {
    const mayLeave = await this.editor.mayLeave();
    if (mayLeave) {
      this.documents = new Documents(this.services.client, keyspace);
      this.editor.close();
      this.openKey = undefined;
      this.prefix.value = '';
      this.condition.value = '';
    }
    this.fillChooser();
    if (mayLeave) await this.list();
  }

  private fillChooser(): void {
    const options = this.services.catalog.keyspaces.map((each) => new Option(labelOf(each), pathOf(each)));
    fill(this.chooser, options).value = this.documents ? pathOf(this.documents.keyspace) : '';
  }

  /** Shows the first page, or adds the one that comes `after` a key. */
  private async list(after = ''): Promise<void> {
    const { documents, prefix, condition } = this;
    if (!documents) return;
    this.listing.abort();
    const { signal } = (this.listing = new AbortController());
    try {
      const found = await documents.list(prefix.value, condition.value.trim(), after, PAGE_KEYS + 1, signal);
      signal.throwIfAborted();
      const items = found.slice(0, PAGE_KEYS).map((listed) => this.entry(documents, listed));
      if (after === '') fill(this.keys, [found.length === 0 && placeholder('No documents.')]);
      this.keys.querySelector(':scope > .more')?.remove();
      this.keys.append(...items);
      if (after !== '') items[0]?.querySelector('button')?.focus();
      if (found.length > PAGE_KEYS)
        this.keys.append(button('More…', () => this.list(found[PAGE_KEYS - 1].key), { className: 'more' }));
    } catch (error) {
      if (!signal.aborted) fill(this.keys, [errorBox(error)]);
    }
  }

  private entry(documents: Documents, { key, size, content }: Listed): HTMLElement {
    const ariaCurrent = String(key === this.openKey);
    const opener = button(cellText(key), () => this.editor.open(documents, key), {
      value: key,
      title: key,
      ariaCurrent,
    });
    return h(
      'div',
      'entry',
      opener,
      content === undefined ? h('div', 'value muted', counted(size, 'byte')) : valueTree(content),
    );
  }

  /** Shows a document's new content, and leaves the list where it is. */
  private async relist(key: string): Promise<void> {
    const { documents, listing } = this;
    const [listed] = await documents!.list(key, '', '', 1, listing.signal).catch(() => []);
    const opener = [...this.keys.querySelectorAll('button')].find(({ value }) => value === key);
    if (listed?.key === key && !listing.signal.aborted)
      opener?.parentElement!.replaceWith(this.entry(documents!, listed));
  }

  private onDocument(key: string, change: DocumentChange): void {
    this.openKey = change === 'removed' ? undefined : key;
    for (const item of this.keys.querySelectorAll('button')) item.ariaCurrent = String(item.value === this.openKey);
    if (change === 'saved') void this.relist(key);
    else if (change !== 'opened') void Promise.all([this.list(), this.services.catalog.refresh()]);
  }
}
