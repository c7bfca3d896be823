export interface CheckResult {
  ok: boolean;
  /** One sentence for each thing that is wrong. */
  problems: string[];
}

export interface RepairedKeyspace {
  name: string;
  /** How many documents the new database got, the uncertain ones included. */
  recovered: number;
  /** How many fewer that is than there should be. Null if that cannot be known. */
  lost: number | null;
  /** The keys of recovered documents that a lost write may have changed or deleted. */
  uncertain: string[];
}

export interface RepairReport {
  /** One sentence for each piece of damage, and for each thing that cannot be known. Empty for a sound database. */
  problems: string[];
  keyspaces: RepairedKeyspace[];
}

export interface Care {
  /** Copies the database, as of one moment, into a new or empty directory. Reads and writes go on. */
  backup(directory: string): Promise<void>;
  /** Verifies every file and record, counts the documents, and compares each index with them. Reads and writes go on. */
  check(): Promise<CheckResult>;
  /** Gives back the disk space of deleted, overwritten and expired data. Reads and writes go on. */
  compact(): Promise<void>;
}
