import type { Engine } from '../query/engine/engine.js';
import { AGGREGATES } from '../query/library/aggregates/aggregates.js';
import { signatureOf } from '../query/library/definition/definition.js';
import { WINDOW_FUNCTIONS } from '../query/library/window/window-functions.js';
import { KEYWORDS } from '../query/syntax/tokens.js';
import type { Vocabulary } from './protocol/vocabulary.js';

export function vocabularyOf(engine: Engine): Vocabulary {
  const scalars = engine.functions.families
    .flatMap(({ functions }) => functions)
    .filter(({ dialect }) => dialect !== 'analytics')
    .flatMap((definition) =>
      definition.names.map((name) => ({
        name,
        signature: signatureOf({ ...definition, names: [name] }),
        description: definition.description,
      })),
    );
  return {
    keywords: [...KEYWORDS.keys()],
    functions: [
      ...scalars,
      ...AGGREGATES.flatMap(({ names, description }) => names.map((name) => ({ name, description }))),
      ...WINDOW_FUNCTIONS.map(({ name, description }) => ({ name, description })),
    ],
  };
}
