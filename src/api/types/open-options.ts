import type { CurlOptions, JavaScriptOptions } from './functions.js';

/** The options of `open` that `configure` can change later. */
export interface LiveOptions {
  /** A statement that takes this long is kept in `system:completed_requests`. 0 keeps all, -1 none. Default 1000. */
  completedThresholdMs?: number;
}

export interface OpenOptions extends LiveOptions {
  /** `'full'` (the default) syncs before a write resolves. `'process'` survives a crash, but maybe not a power cut. */
  durability?: 'full' | 'process';
  /** The size of the caches of data and plans. Default 64. */
  cacheMb?: number;
  /** The memory that one statement may hold. Default 512. */
  memoryQuotaMb?: number;
  /** Whether a write creates the keyspace it names. Default true. */
  autoCreate?: boolean;
  /** Whether a missing or empty directory becomes a new database. Default true. */
  createIfMissing?: boolean;
  /** The limits of user-defined JavaScript functions. */
  javascript?: JavaScriptOptions;
  /** The URLs that `CURL()` may reach. Default: those in `n1qlcerts/curl_whitelist.json`, or else none. */
  curl?: CurlOptions;
}
