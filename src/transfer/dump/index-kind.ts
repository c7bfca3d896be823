import { createIndexes } from '../../api/indexes.js';
import type { Runtime } from '../../database/open-database.js';
import { failure, isFailure } from '../../errors/tuffet-error.js';
import { plainJson } from '../../host/prototypes.js';
import { forRebuild, type IndexDefinition, type IndexState } from '../../index/core/definitions.js';
import { getField, isObject } from '../../value/value.js';
import type { Note } from '../wording.js';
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

/** An index that cannot be built stays offline, as it would have in the original. The documents matter more. */
export async function awaitBuilds(runtime: Runtime, signal: AbortSignal, note: Note): Promise<void> {
  const { definitions, builds } = runtime.service(createIndexes);
  for (const index of definitions.all().filter(({ state }) => state === 'pending')) {
    try {
      await builds.finished(index, signal);
    } catch (error) {
      if (!isFailure(error, 'indexBuildFailed') || isFailure(error.cause, 'storageFailure')) throw error;
      note(error.message);
    }
  }
}
