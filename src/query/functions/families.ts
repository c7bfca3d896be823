import { arrayFunctions } from './array/family.js';
import { bitwiseFunctions } from './bitwise.js';
import { comparisonFunctions } from './comparison.js';
import { conditionalFunctions } from './conditional.js';
import type { FunctionFamily } from './definition.js';
import { numberFunctions } from './number.js';
import { operatorFunctions } from './operator-forms.js';
import { stringFunctions } from './strings.js';
import { typeCheckFunctions } from './type-checks.js';
import { typeConversionFunctions } from './type-conversions.js';
import { utilityFunctions } from './utility/family.js';

/** The functions that need nothing but their arguments, in the order of the reference. */
export const FAMILIES: readonly FunctionFamily[] = [
  arrayFunctions,
  bitwiseFunctions,
  comparisonFunctions,
  conditionalFunctions,
  numberFunctions,
  operatorFunctions,
  stringFunctions,
  typeCheckFunctions,
  typeConversionFunctions,
  utilityFunctions,
];
