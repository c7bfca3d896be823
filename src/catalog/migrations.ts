import { FORMAT_1 } from './format-1.js';

/**
 * Step n takes the catalog from format n to n + 1, and `user_version` holds the number of steps applied.
 * A released step never changes, so add a new step.
 */
export const MIGRATIONS: readonly string[] = [FORMAT_1.join('\n')];

/** Each synced collection has a second space, for its history. */
const FORMAT_2 = `CREATE TABLE synced_collections (
     collection INTEGER PRIMARY KEY REFERENCES collections ON DELETE CASCADE,
     space INTEGER NOT NULL UNIQUE
   ) STRICT;
   CREATE TRIGGER history_dropped AFTER DELETE ON synced_collections
     BEGIN INSERT INTO dropped_spaces VALUES (old.space); END;`;

/**
 * The steps after those, which a database takes only when it first uses what needs them. Until then, older releases can
 * still open it. Format 2 marks data that the first release would damage by writing.
 */
export const ON_DEMAND_MIGRATIONS: readonly string[] = [FORMAT_2];

export const LATEST_FORMAT = MIGRATIONS.length + ON_DEMAND_MIGRATIONS.length;
