import type { FunctionFamily } from '../../definition/definition.js';
import { arranging } from './arrange.js';
import { editing } from './edit.js';
import { generating } from './generate.js';
import { measuring } from './measure.js';
import { searching } from './search.js';
import { setOperations } from './sets.js';

export const arrayFunctions: FunctionFamily = {
  title: 'Arrays',
  functions: [...measuring, ...searching, ...editing, ...arranging, ...setOperations, ...generating],
};
