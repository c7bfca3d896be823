import type { Database } from '../api/types/database.js';
import type { ScopePath } from '../catalog/names.js';
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { functionNeed } from '../query/features/auth/function-needs.js';
import type { Need, Rights } from '../query/features/auth/rights.js';
import type { Placed } from '../udf/definition-table.js';
import { libraryPath, parseLibraryPath, type Library } from '../udf/definitions.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import { readBody } from './body.js';
import type { Exchange } from './exchange.js';
import { decodeUrlText, Fields } from './fields.js';
import type { ServerSettings } from './settings.js';

export const LIBRARY_PATH = /^\/evaluator\/v1\/libraries(?:\/([^/]+))?\/?$/;

/** Couchbase's Functions REST API, which manages JavaScript libraries. */
export async function answerLibraries(
  exchange: Exchange,
  db: Database,
  rights: Rights,
  user: string | undefined,
  settings: ServerSettings,
): Promise<void> {
  const [, segment] = LIBRARY_PATH.exec(exchange.path)!;
  const { method } = exchange.allow('GET', ...(segment === undefined ? [] : ['POST', 'DELETE'])).request;
  const scope = scopeOf(new Fields(exchange.search, ''));
  const needFor = (library: Placed): Need => functionNeed('manage', library, 'javascript');
  const libraries = async (): Promise<Library[]> =>
    (await db.listLibraries()).map(({ name, source }) => ({ ...parseLibraryPath(name), source }));
  const send = (body: Value): void => exchange.send('application/json', stringifyJson(body));

  if (segment === undefined) {
    const isWanted = (library: Library): boolean =>
      !scope || libraryPath(library) === libraryPath({ scope, name: library.name });
    return send(
      (await libraries()).filter((library) => isWanted(library) && rights.has(needFor(library))).map(describe),
    );
  }
  const name = decodeUrlText(segment);
  const path = libraryPath({ scope, name });
  // The rights are those for the place that the path really names, whatever slashes its parts hold.
  rights.require(needFor(parseLibraryPath(path)), { user });
  if (method === 'GET') {
    const found = (await libraries()).find((library) => libraryPath(library) === path);
    if (!found) throw failure('libraryNotFound', `There is no library ${quote(path)}.`);
    return send({ [name]: found.source });
  }
  if (settings.readOnly) throw failure('readOnly', 'The server is read-only, and this request writes.');
  if (method === 'POST') await db.addLibrary(path, await readBody(exchange, settings.maxBodyBytes));
  else await db.dropLibrary(path);
  send({ status: 'OK' });
}

function scopeOf(fields: Fields): ScopePath | undefined {
  const bucket = fields.word('bucket');
  const scope = fields.word('scope');
  if (bucket !== undefined && scope !== undefined) return { bucket, scope };
  if (bucket === scope) return undefined;
  throw invalidArgument('Pass both bucket and scope, or neither.');
}

function describe({ name, scope, source }: Library): Value {
  return { name, bucket: scope?.bucket ?? '', scope: scope?.scope ?? '', code: source };
}
