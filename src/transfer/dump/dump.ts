import type { Keyspace } from '../../catalog/keyspaces.js';
import { historySpaces } from '../../catalog/synced-collections.js';
import type { OpenDatabase } from '../../database/open-database.js';
import type { ValueObject } from '../../value/value.js';
import { jsonLines } from '../output/json.js';
import type { Scan } from '../scan.js';
import { documentRecord } from './document-record.js';
import { historyRecords } from './history-records.js';
import { checkCoverage, KINDS } from './kinds.js';
import { readDefinitions } from './table-kind.js';

/** JSON Lines: a head, definitions, each keyspace's documents, the late definitions, and a count of it all. */
export function dumpText(
  { storage: { catalog } }: OpenDatabase,
  keyspaces: readonly Keyspace[],
  scan: Scan,
): AsyncIterable<string> {
  checkCoverage(catalog);
  // Read at once, so that they belong to the same moment as the scan.
  const [early, late] = [false, true].map((isLate) =>
    KINDS.filter(({ late = false }) => late === isLate).flatMap((kind) =>
      readDefinitions(kind, catalog).map((fields) => ({ define: kind.name, ...fields })),
    ),
  );
  const histories = historySpaces(catalog);

  async function* records(): AsyncGenerator<ValueObject> {
    let historyCount = 0;
    // A release that could not open the database cannot restore its dump either.
    yield { tuffet: 'dump', format: catalog.format };
    yield* early;
    for (const keyspace of keyspaces) {
      const history = histories.get(keyspace.space);
      yield { into: [keyspace.bucket, keyspace.scope, keyspace.collection], ...(history && { synced: true }) };
      // An expired document of a synced collection still has to get its tombstone.
      for await (const document of scan.documents(keyspace, history !== undefined)) yield documentRecord(document);
      if (history === undefined) continue;
      for await (const record of historyRecords(scan.view, history)) {
        historyCount++;
        yield record;
      }
    }
    yield* late;
    yield {
      end: true,
      definitions: early.length + late.length,
      documents: scan.done,
      ...(historyCount > 0 && { histories: historyCount }),
    };
  }
  return jsonLines(records());
}
