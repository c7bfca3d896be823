import type { CurlOptions, JavaScriptOptions } from './functions.js';

/** The options of `open` that `configure` can change later. */
export interface LiveOptions {
  /** A statement that takes this long is kept in `system:completed_requests`. 0 keeps all, -1 none. Default 1000. */
  completedThresholdMs?: number;
}

export interface AutoIndexOptions {
  /** How many automatic indexes there may be. Default 16. */
  maxIndexes?: number;
  /** The size of their entries together, before compression. Default 256. */
  maxMb?: number;
  /** One that no statement reads while the database is open for this long is dropped. Default a day. */
  unusedAfterMs?: number;
}

export interface OpenOptions extends LiveOptions {
  /** `'full'` (the default) syncs before a write resolves. `'process'` survives a crash, but maybe not a power cut. */
  durability?: 'full' | 'process';
  /** The size of the caches of data and plans. Default 64. */
  cacheMb?: number;
  /** The memory that one statement may hold. Default 512. */
  memoryQuotaMb?: number;
  /** The size of all temporary files of statements that outgrow their memory. With 0, they fail. Default 4096. */
  spillQuotaMb?: number;
  /** Whether a write creates the keyspace it names. Default true. */
  autoCreate?: boolean;
  /** Whether Tuffet creates indexes for the statements that would repay them, and within what budget. Default false. */
  autoIndex?: boolean | AutoIndexOptions;
  /** Whether a missing or empty directory becomes a new database. Default true. */
  createIfMissing?: boolean;
  /**
   * Lets any number of processes and threads open the directory. The first owns it, and answers the calls of the others.
   * Default: true if the environment variable `TUFFET_SHARED` is `1`.
   */
  shared?: boolean;
  /** Writes nothing to the directory, and refuses every call that would. Many processes can open it so. Default false. */
  readOnly?: boolean;
  /** The limits of user-defined JavaScript functions. */
  javascript?: JavaScriptOptions;
  /** The URLs that `CURL()` may reach. Default: those in `n1qlcerts/curl_whitelist.json`, or else none. */
  curl?: CurlOptions;
}
