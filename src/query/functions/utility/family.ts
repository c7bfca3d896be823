import { randomUUID } from 'node:crypto';
import { define, type FunctionFamily } from '../definition.js';

export const utilityFunctions: FunctionFamily = {
  title: 'Utilities',
  functions: [
    define({
      names: ['UUID'],
      parameters: [],
      description: 'A new random identifier: a version 4 UUID.',
      volatile: true,
      body: () => randomUUID(),
    }),
  ],
};
