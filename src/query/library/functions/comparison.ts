import { collate } from '../../../value/collation.js';
import { MISSING, type Value } from '../../../value/value.js';
import { define, type FunctionDefinition, type FunctionFamily } from '../definition/definition.js';

function extreme(name: string, description: string, direction: 1 | -1): FunctionDefinition {
  return define({
    names: [name],
    description,
    parameters: ['a: any', 'b: any', '...more: any'],
    body: (values) => {
      let best: Value = null;
      for (const value of values) {
        if (value !== MISSING && value !== null && (best === null || collate(value, best) * direction > 0))
          best = value;
      }
      return best;
    },
  });
}

export const comparisonFunctions: FunctionFamily = {
  title: 'Comparison',
  functions: [
    extreme('GREATEST', 'The value that sorts last, leaving out NULL and MISSING. NULL if there is none.', 1),
    extreme('LEAST', 'The value that sorts first, leaving out NULL and MISSING. NULL if there is none.', -1),
  ],
};
