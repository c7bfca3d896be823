import type { OpenDatabase } from '../database/open-database.js';
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';
import { libraryPath, parseLibraryPath } from '../udf/definitions.js';
import type { UserFunctions } from '../udf/user-functions.js';
import { checkName } from './options.js';
import type { FunctionRegistry } from './types.js';

export function createFunctionRegistry(database: OpenDatabase): FunctionRegistry {
  const functions = (): UserFunctions => {
    database.lifetime.checkOpen();
    return database.userFunctions;
  };
  return {
    defineFunction(name, body) {
      if (typeof body !== 'function') throw invalidArgument('defineFunction takes a name and a function.');
      functions().defineHosted(checkName(name, 'function name'), body);
    },
    addLibrary: async (name, source) => database.lifetime.track(addLibrary(name, source, functions(), database)),
    listLibraries: async () =>
      functions()
        .libraries.all()
        .map((library) => ({ name: libraryPath(library), source: library.source })),
    async dropLibrary(name) {
      const { libraries } = functions();
      const placed = parseLibraryPath(checkName(name, 'library name'));
      if (libraries.find(placed)) return libraries.drop(placed);
      const hint = didYouMean(name, libraries.all().map(libraryPath));
      throw failure('libraryNotFound', `There is no library ${quote(name)}.${hint}`);
    },
  };
}

async function addLibrary(
  name: string,
  source: string,
  functions: UserFunctions,
  database: OpenDatabase,
): Promise<void> {
  const placed = parseLibraryPath(checkName(name, 'library name'));
  checkName(source, "library's source");
  const { toScript } = await import('../query/features/user-functions/embedded-statements.js');
  toScript(source);
  if (placed.scope) database.keyspaces.requireScope(placed.scope);
  functions.libraries.put({ ...placed, source });
}
