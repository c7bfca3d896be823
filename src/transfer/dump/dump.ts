import type { Keyspace } from '../../catalog/keyspaces.js';
import type { OpenDatabase } from '../../database/open-database.js';
import type { ValueObject } from '../../value/value.js';
import { jsonLines } from '../output/json.js';
import type { Scan } from '../scan.js';
import { documentRecord } from './document-record.js';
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

  async function* records(): AsyncGenerator<ValueObject> {
    // A release that could not open the database cannot restore its dump either.
    yield { tuffet: 'dump', format: catalog.format };
    yield* early;
    for (const keyspace of keyspaces) {
      yield { into: [keyspace.bucket, keyspace.scope, keyspace.collection] };
      for await (const document of scan.documents(keyspace)) yield documentRecord(document);
    }
    yield* late;
    yield { end: true, definitions: early.length + late.length, documents: scan.done };
  }
  return jsonLines(records());
}
