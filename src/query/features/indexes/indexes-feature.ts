import type { Engine } from '../../engine/engine.js';
import { createIndex } from './create-index.js';
import { alterIndex, buildIndex, dropIndex } from './manage-indexes.js';
import { indexesKeyspace } from './system-indexes.js';
import { updateStatistics } from './update-statistics.js';

/** Teaches an engine the statements and system keyspaces that manage indexes. */
export function addIndexes(engine: Engine): void {
  Object.assign(engine.commands, { createIndex, dropIndex, alterIndex, buildIndex, updateStatistics });
  for (const name of ['indexes', 'all_indexes']) engine.addSystemKeyspace(indexesKeyspace(name, engine));
}
