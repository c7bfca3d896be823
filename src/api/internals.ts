import { invalidArgument } from './options.js';
import type { Runtime } from './runtime.js';
import type { Database } from './types.js';

const runtimes = new WeakMap<Database, Runtime>();

export function withRuntime(db: Database, runtime: Runtime): Database {
  runtimes.set(db, runtime);
  return db;
}

/** What is behind a handle, for the layers above the API. Users have no way to it. */
export function runtimeOf(db: Database): Runtime {
  const runtime = runtimes.get(db);
  if (runtime) return runtime;
  throw invalidArgument('Pass a database that open() returned.');
}
