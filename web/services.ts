import type { Client } from './api/client.js';
import type { IndexWatch } from './indexes/index-watch.js';
import type { Catalog } from './keyspaces/catalog.js';

/** What the views share. */
export interface Services {
  readonly client: Client;
  readonly catalog: Catalog;
  readonly indexes: IndexWatch;
}
