import type { Vocabulary } from '../src/server/protocol/vocabulary.js';
import { Client } from './api/client.js';
import { DocumentsView } from './documents/documents-view.js';
import { IndexWatch } from './indexes/index-watch.js';
import { IndexesView } from './indexes/indexes-view.js';
import { Catalog } from './keyspaces/catalog.js';
import { Sidebar } from './keyspaces/sidebar.js';
import { QueryView } from './query/query-view.js';
import { divider } from './ui/divider.js';
import { button, h } from './ui/dom.js';
import { listenFor, showShortcuts, type Shortcut } from './ui/shortcuts.js';
import { Tabs } from './ui/tabs.js';
import { themeButton } from './ui/theme.js';

const theme = themeButton();
const client = new Client();
const catalog = new Catalog(client, (await (await fetch('vocabulary.json')).json()) as Vocabulary);
const services = { client, catalog, indexes: new IndexWatch(client) };

const query = new QueryView(services);
const documents = new DocumentsView(services);
const indexes = new IndexesView(services.indexes);
const views = new Tabs('Views', { Query: query, Documents: documents, Indexes: indexes });

function inQueryView(action: () => unknown): void {
  if (views.current !== 'Query') views.show('Query');
  action();
}

/** For a key that must not set off a statement which is out of sight. */
function onlyIn(view: typeof views.current, action: () => unknown): () => unknown {
  return () => views.current === view && action();
}

const sidebar = new Sidebar(catalog, {
  query: (keyspace) => inQueryView(() => query.sample(keyspace)),
  insert: (text) => inQueryView(() => query.editor.insert(text)),
  browse: (keyspace) => void documents.browse(keyspace).then(() => views.show('Documents')),
});

const shortcuts: Shortcut[] = [
  { keys: 'Mod+Enter', description: 'Run the selection, or all statements', run: onlyIn('Query', () => query.run()) },
  { keys: 'Mod+.', description: 'Cancel the statement', run: () => query.cancel() },
  {
    keys: 'Mod+Shift+Enter',
    description: 'Explain the statement at the cursor',
    run: onlyIn('Query', () => query.inspect('Plan')),
  },
  {
    keys: 'Mod+Alt+Enter',
    description: 'Advise on the statement at the cursor',
    run: onlyIn('Query', () => query.inspect('Advice')),
  },
  { keys: 'Ctrl+Space', description: 'Complete; Tab accepts' },
  { keys: 'Mod+P', description: 'History', run: () => inQueryView(() => query.history()) },
  { keys: 'Mod+K', description: 'Filter the keyspaces', run: () => sidebar.filter.focus() },
  { keys: 'Mod+S', description: 'Save the document', run: onlyIn('Documents', () => documents.editor.save()) },
  { keys: 'Alt+1', description: 'Query', run: () => views.show('Query') },
  { keys: 'Alt+2', description: 'Documents', run: () => views.show('Documents') },
  { keys: 'Alt+3', description: 'Indexes', run: () => views.show('Indexes') },
  { keys: 'Enter', description: 'In the table: show the row as JSON' },
  { keys: 'F1', description: 'This list', run: () => showShortcuts(shortcuts) },
];
listenFor(shortcuts);

const brand = h('h1', {}, h('img', { src: 'icon.svg', alt: '' }), 'Tuffet');
const help = button('Shortcuts', () => showShortcuts(shortcuts), { className: 'quiet', title: 'F1' });
document.body.append(
  h(
    'header',
    {},
    brand,
    views.bar,
    h('span', 'grow'),
    indexes.summary,
    query.transaction.element,
    client.signIn.badge,
    help,
    theme,
  ),
  h('main', 'beside', sidebar.element, divider(sidebar.element, 'width', 'the sidebar'), views.body),
);
views.show('Query');
await catalog.refresh();
await services.indexes.poll();
