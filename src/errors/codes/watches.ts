import type { ErrorEntries } from '../entry.js';

export const watchErrors = {
  watchCallback: {
    code: 30300,
    description: "A live query's callback threw.",
    action: 'See the cause. The live query goes on.',
  },
} as const satisfies ErrorEntries;
