import type { ValueObject } from '../../../value/value.js';
import type { Request } from '../../execute/request.js';

/** Who is asking, for keyspaces whose rows depend on it. */
export type Viewer = Pick<Request, 'user' | 'preparers'>;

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
