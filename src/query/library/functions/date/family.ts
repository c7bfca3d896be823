import type { FunctionFamily } from '../../definition/definition.js';
import { arithmeticFunctions } from './arithmetic.js';
import { clockFunctions } from './clock.js';
import { conversionFunctions } from './conversion.js';
import { durationFunctions } from './duration.js';

export const dateFunctions: FunctionFamily = {
  title: 'Dates',
  functions: [...clockFunctions, ...conversionFunctions, ...arithmeticFunctions, ...durationFunctions],
};
