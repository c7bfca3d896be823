import type { Dependency } from '../../../index/core/environment.js';
import type { IndexShape } from '../../bind/index-keys.js';
import { forEachExpr } from '../../bind/walk.js';
import type { FunctionFamily } from '../../library/definition/definition.js';
import { dateFunctions } from '../../library/functions/date/family.js';
import { objectFunctions } from '../../library/functions/object/family.js';
import { patternFunctions } from '../../library/functions/patterns.js';
import { stringFunctions } from '../../library/functions/strings.js';
import { tokenFunctions } from '../../library/functions/tokens.js';
import { utilityFunctions } from '../../library/functions/utility/family.js';

const functionsOf = (...families: FunctionFamily[]): Set<unknown> =>
  new Set(families.flatMap(({ functions }) => functions));

const READ_TIME_ZONES = functionsOf(dateFunctions);
/** Whole families, since a needless rebuild after an upgrade costs less than one that is missed. */
const READ_UNICODE_TABLES = functionsOf(
  stringFunctions,
  tokenFunctions,
  patternFunctions,
  objectFunctions,
  utilityFunctions,
);

/** What the entries of an index depend on beside its documents. */
export function dependenciesOf(shape: IndexShape): Dependency[] {
  const found = new Set<Dependency>();
  forEachExpr(shape, (expr) => {
    if (expr.kind === 'operation' && expr.operator === 'fieldIgnoringCase') found.add('unicode');
    if (expr.kind !== 'call') return;
    if (READ_TIME_ZONES.has(expr.definition)) found.add('timeZone').add('zoneRules');
    if (READ_UNICODE_TABLES.has(expr.definition)) found.add('unicode');
  });
  return [...found];
}
