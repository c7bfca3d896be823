import { DEFAULT_NAME, pathText } from '../../../catalog/names.js';
import { isMaintained, type IndexRecord } from '../../../index/core/definitions.js';
import { readLedger } from '../../../index/core/ledger.js';
import { readCounts } from '../../../kv/backend/bookkeeping.js';
import { setField, type MutableObject, type ValueObject } from '../../../value/value.js';
import type { Engine } from '../../engine/engine.js';
import type { SystemKeyspace, SystemRow } from '../../library/definition/system-keyspace.js';
import { searchFields } from './search-options.js';
import { vectorFields } from './vector-options.js';

/** `system:indexes`, under the given name. */
export function indexesKeyspace(name: string, engine: () => Engine): SystemKeyspace {
  return {
    name,
    rows: () =>
      engine()
        .indexes.stored.definitions.all()
        .map((index) => rowOf(index, engine())),
  };
}

function rowOf(index: IndexRecord, engine: Engine): SystemRow {
  const keyspace = engine.keyspaces.findSpace(index.collection)!;
  const { bucket, scope, collection } = keyspace;
  const isDefault = scope === DEFAULT_NAME && collection === DEFAULT_NAME;
  const { variety, keys, condition, automatic } = index.definition;
  const ledger = isMaintained(index) ? readLedger(engine.store.latest, index) : undefined;
  const isBuilding = index.state === 'pending' && ledger?.builtTo !== '';
  const share = isBuilding ? ledger!.scanned / (readCounts(engine.store.latest, index.collection).documents || 1) : 0;
  const row = withoutMissing({
    ...(isDefault ? { keyspace_id: bucket } : { bucket_id: bucket, scope_id: scope, keyspace_id: collection }),
    namespace_id: 'default',
    datastore_id: engine.databaseId,
    id: index.id.toString(16).padStart(16, '0'),
    name: index.name,
    index_key: keys,
    condition,
    is_primary: variety === 'primary' || undefined,
    is_unique: variety === 'unique' || undefined,
    is_automatic: automatic,
    ...vectorFields(index),
    using: 'gsi',
    ...searchFields(index),
    state: isBuilding ? 'building' : index.state,
    progress: index.state === 'online' ? 100 : Math.min(Math.floor(100 * share), 99),
    error: index.error,
    metadata: metadataOf(
      index,
      {
        entries: ledger?.entries,
        ...(index.state === 'online' && engine.indexes.stored.kindOf(index).describe?.(engine.store.latest, index)),
      },
      engine.indexes.lastScanOf(index),
    ),
  });
  return [`${pathText(keyspace)}/${index.name}`, row];
}

function metadataOf({ statistics }: IndexRecord, counts: ValueObject, scannedAt: number | undefined): ValueObject {
  return {
    last_scan_time: scannedAt === undefined ? null : new Date(scannedAt).toISOString(),
    num_replica: 0,
    stats: withoutMissing({
      last_known_scan_time: scannedAt ?? 0,
      ...counts,
      distinct_keys: statistics?.distinct,
      updated_at: statistics && new Date(statistics.updatedAt).toISOString(),
    }),
  };
}

function withoutMissing(fields: ValueObject): ValueObject {
  const object: MutableObject = {};
  for (const [name, value] of Object.entries(fields)) setField(object, name, value);
  return object;
}
