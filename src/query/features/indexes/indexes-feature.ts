import type { Engine } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import { createIndex } from './create-index.js';
import { alterIndex, buildIndex, dropIndex } from './manage-indexes.js';
import { indexesKeyspace } from './system-indexes.js';
import { updateStatistics } from './update-statistics.js';

type IndexCommand = 'createIndex' | 'dropIndex' | 'alterIndex' | 'buildIndex' | 'updateStatistics';

/** The statements and system keyspaces that manage indexes. */
export function indexesFeature(engine: () => Engine): Feature<IndexCommand> {
  return {
    commands: { createIndex, dropIndex, alterIndex, buildIndex, updateStatistics },
    systemKeyspaces: ['indexes', 'all_indexes'].map((name) => indexesKeyspace(name, engine)),
  };
}
