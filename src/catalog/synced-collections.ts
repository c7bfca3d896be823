import type { Space } from '../kv/backend/keys.js';
import type { Catalog } from './catalog.js';

const FIRST_FORMAT = 2;

/** For each collection that is synced, the space of its history. */
export function historySpaces(catalog: Catalog): Map<Space, Space> {
  if (catalog.format < FIRST_FORMAT) return new Map();
  const rows = catalog.all<{ collection: Space; space: Space }>('SELECT collection, space FROM synced_collections');
  return new Map(rows.map(({ collection, space }) => [collection, space]));
}

/** Gives the space of the collection's history. It must run in the writer's turn, or before any write. */
export function markSynced(catalog: Catalog, collection: Space): Space {
  catalog.raiseFormat(FIRST_FORMAT);
  const space = catalog.reserveSpace();
  catalog.change(() => catalog.run('INSERT INTO synced_collections VALUES (?, ?)', collection, space));
  return space;
}
