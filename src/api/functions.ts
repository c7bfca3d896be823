import type { Runtime } from '../database/open-database.js';
import { failure } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';
import { libraryPath, parseLibraryPath } from '../udf/library.js';
import { UserFunctions } from '../udf/user-functions.js';
import { checkName, invalidArgument } from './options.js';
import type { FunctionRegistry } from './types.js';

export function createUserFunctions(runtime: Runtime): UserFunctions {
  const functions = new UserFunctions(runtime.storage.catalog, runtime.settings.sandbox);
  runtime.onClose(() => functions.close());
  return functions;
}

export function createFunctionRegistry(runtime: Runtime): FunctionRegistry {
  const functions = (): UserFunctions => {
    runtime.checkOpen();
    return runtime.service(createUserFunctions);
  };
  return {
    defineFunction(name, body) {
      if (typeof body !== 'function') throw invalidArgument('defineFunction takes a name and a function.');
      functions().defineHosted(checkName(name, 'function name'), body);
    },
    addLibrary: async (name, source) => runtime.track(addLibrary(name, source, functions(), runtime)),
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

async function addLibrary(name: string, source: string, functions: UserFunctions, runtime: Runtime): Promise<void> {
  const placed = parseLibraryPath(checkName(name, 'library name'));
  checkName(source, "library's source");
  const { toScript } = await import('../query/features/user-functions/embedded-statements.js');
  toScript(source);
  if (placed.scope) runtime.keyspaces.requireScope(placed.scope);
  functions.libraries.put({ ...placed, source });
}
