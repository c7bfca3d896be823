import { arrayFunctions } from './array/family.js';
import { bitwiseFunctions } from './bitwise.js';
import { comparisonFunctions } from './comparison.js';
import { conditionalFunctions } from './conditional.js';
import type { FunctionFamily } from './definition.js';
import { numberFunctions } from './number.js';
import { operatorFunctions } from './operator-forms.js';
import { utilityFunctions } from './utility/family.js';

/** The functions that need nothing but their arguments, in the order of the reference. */
export const FAMILIES: readonly FunctionFamily[] = [
  arrayFunctions,
  bitwiseFunctions,
  comparisonFunctions,
  conditionalFunctions,
  numberFunctions,
  operatorFunctions,
  utilityFunctions,
];
