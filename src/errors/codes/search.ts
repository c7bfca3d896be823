import type { ErrorEntries } from '../entry.js';

export const searchErrors = {
  invalidSearch: {
    code: 30800,
    description: 'The query, the request or the options of a search are malformed.',
    action: 'Correct what the message names. For text that a person typed, use {"match": text}.',
  },
  ambiguousSearch: {
    code: 30801,
    description: 'SEARCH_SCORE or SEARCH_META does not say which of several searches it means.',
    action: 'Name each search with the option "out", and pass that name.',
  },
  searchKey: {
    code: 30802,
    description: 'CREATE SEARCH INDEX has a key that is not a path, or a clause that it does not take.',
    action: 'List paths such as title or reviews[*].content, or SELF for the whole document.',
  },
  invalidCollation: {
    code: 30850,
    description: 'COLLATE has an unknown option or locale, or stands where nothing is compared.',
    action: 'Put it after a comparison or a term of ORDER BY, with UNICODE, NOCASE or NODIACRITIC.',
  },
} as const satisfies ErrorEntries;
