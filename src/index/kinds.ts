import type { IndexKind, IndexServices } from './core/index-kind.js';
import { orderedKind } from './ordered/ordered-kind.js';
import { TextKind } from './text/text-kind.js';
import { VectorKind } from './vector/vector-kind.js';

export interface IndexKinds {
  readonly ordered: IndexKind;
  readonly vector: VectorKind;
  readonly text: TextKind;
}

/** The kinds of one database. A new kind is a folder beside these, and a line here. */
export function createKinds(services: IndexServices): IndexKinds {
  return { ordered: orderedKind, vector: new VectorKind(services), text: new TextKind(services) };
}
