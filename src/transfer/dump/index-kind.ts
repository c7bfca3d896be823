import { failure } from '../../errors/tuffet-error.js';
import { plainJson } from '../../host/prototypes.js';
import { forRebuild, type IndexDefinition, type IndexState } from '../../index/core/definitions.js';
import { getField, isObject } from '../../value/value.js';
import { textField, type DefinitionKind, type Row } from './table-kind.js';

/** Only the definition travels. The entries are built again, in one scan after the documents are in. */
export const INDEX_KIND: DefinitionKind = {
  name: 'index',
  table: 'indexes',
  local: ['id', 'collection', 'space', 'statistics'],
  json: ['definition'],
  late: true,

  describe(row, catalog) {
    const sql = 'SELECT bucket, scope, name AS collection FROM collections WHERE space = ?';
    return catalog.all<Row>(sql, row.collection)[0];
  },

  place(record, catalog) {
    const path = ['bucket', 'scope', 'collection'].map((name) => textField(record, name));
    const [owner] = catalog.all<Row>('SELECT space FROM collections WHERE (bucket, scope, name) = (?, ?, ?)', ...path);
    const definition = getField(record, 'definition');
    if (!owner || !isObject(definition))
      throw failure('invalidDump', 'The index lacks its keyspace or its definition.');
    const state = textField(record, 'state');
    return {
      collection: owner.space,
      space: catalog.reserveSpace(),
      state: state === 'online' && definition.variety !== 'primary' ? 'pending' : state,
      definition: plainJson(forRebuild(definition as unknown as IndexDefinition, state as IndexState)),
    };
  },
};
