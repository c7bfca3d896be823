import type { Runtime } from '../database/open-database.js';
import { invalidArgument } from './options.js';
import type { Database } from './types.js';

/** Replaced by the build with a hash of the source. */
declare const BUILD_ID: string;

/** A second copy of the same build, as a hot reload makes, can work with what is behind the handle. No other can. */
const RUNTIME = Symbol.for(`tuffet.runtime.${BUILD_ID}`);

export function withRuntime(db: Database, runtime: Runtime): Database {
  // A function, which a reactive proxy of the handle does not wrap.
  return Object.defineProperty(db, RUNTIME, { value: () => runtime });
}

/** What is behind a handle, for the layers above the API. */
export function runtimeOf(db: Database): Runtime {
  const runtime = (db as { [RUNTIME]?: () => Runtime } | undefined)?.[RUNTIME]?.();
  if (runtime) return runtime;
  throw invalidArgument('Pass a database that open() returned, from the same version of Tuffet.');
}
