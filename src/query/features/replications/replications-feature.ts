import type { ValueObject } from '../../../value/value.js';
import type { Feature } from '../../engine/feature.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';

export type ReplicationRow = ValueObject & { readonly id: string };

/** `system:replications`. It has no rule for roles, so only an administrator reads it. */
export function replicationsFeature(running: () => readonly ReplicationRow[]): Feature {
  const rows = (): SystemRow[] => running().map((row) => [row.id, row]);
  return { commands: {}, systemKeyspaces: [{ name: 'replications', rows }] };
}
