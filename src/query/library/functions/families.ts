import type { FunctionFamily } from '../definition/definition.js';
import { arrayFunctions } from './array/family.js';
import { bitwiseFunctions } from './bitwise.js';
import { comparisonFunctions } from './comparison.js';
import { conditionalFunctions } from './conditional.js';
import { dateFunctions } from './date/family.js';
import { schemaFunctions } from './infer-schema.js';
import { jsonFunctions } from './json.js';
import { navigationFunctions } from './navigation.js';
import { numberFunctions } from './number.js';
import { objectFunctions } from './object/family.js';
import { operatorFunctions } from './operator-forms.js';
import { patternFunctions } from './patterns.js';
import { stringFunctions } from './strings.js';
import { timeSeriesFunctions } from './time-series.js';
import { tokenFunctions } from './tokens.js';
import { typeCheckFunctions } from './type-checks.js';
import { typeConversionFunctions } from './type-conversions.js';
import { utilityFunctions } from './utility/family.js';
import { vectorFunctions } from './vector.js';

/** The functions that need nothing but their arguments, in the order of the reference. */
export const FAMILIES: readonly FunctionFamily[] = [
  arrayFunctions,
  bitwiseFunctions,
  comparisonFunctions,
  conditionalFunctions,
  dateFunctions,
  jsonFunctions,
  navigationFunctions,
  numberFunctions,
  objectFunctions,
  operatorFunctions,
  patternFunctions,
  schemaFunctions,
  stringFunctions,
  timeSeriesFunctions,
  tokenFunctions,
  typeCheckFunctions,
  typeConversionFunctions,
  utilityFunctions,
  vectorFunctions,
];
