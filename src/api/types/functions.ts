import type { Untyped } from './collection.js';

export interface JavaScriptOptions {
  /** Milliseconds for which one call may compute, not counting the statements that it runs. Default 10000. */
  timeout?: number;
  /** The memory of one sandbox, from 32 to 2048. Default 128. */
  memoryMb?: number;
}

/** Which URLs `CURL()` may reach. Each entry is a URL, and covers everything below its path. */
export interface CurlOptions {
  /** Allows every URL that is not disallowed. */
  all_access?: boolean;
  allowed_urls?: readonly string[];
  /** These are refused whatever else is allowed. */
  disallowed_urls?: readonly string[];
}

export interface JavaScriptLibrary {
  /** `name` for a global library, and `bucket/scope/name` for one in a scope. */
  name: string;
  source: string;
}

export interface FunctionRegistry {
  /**
   * Lets statements call `body`, until the database closes. It runs unconfined, and may return a promise.
   * MISSING is `undefined`, in both directions.
   *
   * @example
   * db.defineFunction('initials', (name: string) => name.replace(/(\S)\S*\s?/g, '$1'));
   * await db.query('SELECT RAW initials("Ada Lovelace")');
   */
  defineFunction(name: string, body: (...args: Untyped[]) => unknown): void;
  /** Stores JavaScript source for `CREATE FUNCTION … AT "name"`, in place of any library of that name. */
  addLibrary(name: string, source: string): Promise<void>;
  listLibraries(): Promise<JavaScriptLibrary[]>;
  /** Functions that use the library stay, and fail until it is added again. */
  dropLibrary(name: string): Promise<void>;
}
