import { CHECKSUM_TABLES } from './schema/checksums.js';
import { FUNCTION_TABLES } from './schema/functions.js';
import { INDEX_TABLES } from './schema/indexes.js';
import { KEYSPACE_TABLES } from './schema/keyspaces.js';
import { SEQUENCE_TABLES } from './schema/sequences.js';
import { TASK_TABLES } from './schema/tasks.js';
import { USER_TABLES } from './schema/users.js';

const FORMAT_1 = [
  CHECKSUM_TABLES,
  KEYSPACE_TABLES,
  INDEX_TABLES,
  SEQUENCE_TABLES,
  FUNCTION_TABLES,
  USER_TABLES,
  TASK_TABLES,
];

/**
 * Step n takes the catalog from format n to n + 1, and `user_version` holds the number of steps applied.
 * A released step never changes, nor do the files in schema/ that it is made of: add a new step.
 */
export const MIGRATIONS: readonly string[] = [FORMAT_1.join('\n')];
