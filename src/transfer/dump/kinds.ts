import type { Catalog } from '../../catalog/catalog.js';
import { checkName } from '../../catalog/names.js';
import { failure } from '../../errors/tuffet-error.js';
import { INDEX_KIND } from './index-kind.js';
import { textField, type DefinitionKind } from './table-kind.js';
import { GRANT_KIND, USER_KIND } from './user-kinds.js';

function keyspaceKind(name: 'bucket' | 'scope' | 'collection'): DefinitionKind {
  return {
    name,
    table: `${name}s`,
    local: ['space'],
    place(record, catalog) {
      checkName(name, textField(record, 'name'));
      return Object.fromEntries(name === 'collection' ? [['space', catalog.reserveSpace()]] : []);
    },
  };
}

/** Every kind of definition, after those that it refers to. */
export const KINDS: readonly DefinitionKind[] = [
  keyspaceKind('bucket'),
  keyspaceKind('scope'),
  keyspaceKind('collection'),
  { name: 'sequence', table: 'sequences', local: ['id'] },
  { name: 'library', table: 'libraries', json: ['definition'] },
  { name: 'function', table: 'functions', json: ['definition'] },
  USER_KIND,
  GRANT_KIND,
  INDEX_KIND,
];

/** Tables that only keep the books of one database. That a collection is synced is said where its documents begin. */
const NOT_CARRIED = ['synced_collections', 'checksums', 'settings', 'dropped_spaces', 'tasks', 'task_items'];

/** A dump that silently lacked a kind of definition would be found out only when it is needed. */
export function checkCoverage(catalog: Catalog): void {
  const known = new Set([...KINDS.map(({ table }) => table), ...NOT_CARRIED]);
  const sql = `SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'`;
  const unknown = catalog.all<{ name: string }>(sql).find(({ name }) => !known.has(name));
  if (!unknown) return;
  const remedy = 'It belongs in KINDS or NOT_CARRIED, in src/transfer/dump/kinds.ts.';
  throw failure('internal', `Internal error: dump does not know the catalog table ${unknown.name}. ${remedy}`);
}
