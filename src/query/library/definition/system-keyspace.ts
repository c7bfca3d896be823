import type { User } from '../../../catalog/users.js';
import type { ValueObject } from '../../../value/value.js';

/** Who is asking, for keyspaces whose rows depend on it. */
export interface Viewer {
  /** Undefined for the embedding program. */
  readonly user: string | undefined;
  /** In a statement that others prepared: the users whose roles bound it too. */
  readonly preparers?: readonly User[];
}

export type SystemRow = readonly [key: string, document: ValueObject | null];

/** A keyspace in the `system` namespace: its documents are made on request. */
export interface SystemKeyspace {
  readonly name: string;
  /** Set when its documents may first have to be brought up to date. */
  settle?(): Promise<void>;
  rows(viewer: Viewer): Iterable<SystemRow>;
  /** Set when DELETE may remove the keyspace's documents. */
  remove?(key: string): void;
}
