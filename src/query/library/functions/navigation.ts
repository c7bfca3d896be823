import { define, type FunctionFamily } from '../definition/definition.js';
import { computedField, element, slice } from '../operators/navigation.js';

export const navigationFunctions: FunctionFamily = {
  title: 'Navigation',
  functions: [
    define({
      names: ['ELEMENT'],
      parameters: ['array: any', 'position: any'],
      description: 'The same as `array[position]`. The name is a reserved word, so it goes in backticks.',
      body: ([array, position]) => element(array, position),
    }),
    define({
      names: ['FIELD'],
      parameters: ['object: any', 'name: any'],
      description: 'The same as `object.[name]`.',
      body: ([object, name]) => computedField(object, name),
    }),
    define({
      names: ['SLICE'],
      parameters: ['array: any', 'start: any', 'end?: any'],
      description: 'The same as `array[start:end]`.',
      body: ([array, ...bounds]) => slice(array, ...bounds),
    }),
  ],
};
