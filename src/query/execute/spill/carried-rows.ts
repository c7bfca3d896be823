import { MISSING } from '../../../value/value.js';
import { forEachExpr } from '../../bind/walk.js';
import type { Row } from '../compiler.js';

/** Empties, in place, the slots that the row has from its seed. A WITH term is then not written once for each row. */
export function withoutSeed(row: Row, seed: Row): Row {
  for (let slot = 0; slot < seed.length; slot++) if (Object.is(row[slot], seed[slot])) row[slot] = MISSING;
  return row;
}

/** The opposite of `withoutSeed`. */
export function withSeed(row: Row, seed: Row): Row {
  for (let slot = 0; slot < seed.length; slot++) if (row[slot] === MISSING) row[slot] = seed[slot];
  return row;
}

/** Whether the plan draws from a sequence. A row's values are remembered by the identity of its ticket, which a copy lacks. */
export function drawsSequences(plan: object): boolean {
  let draws = false;
  forEachExpr(plan, (expr) => (draws ||= expr.kind === 'variable' && expr.variable.role === 'ticket'));
  return draws;
}
