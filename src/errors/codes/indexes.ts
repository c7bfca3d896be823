import type { ErrorEntries } from '../entry.js';

export const indexErrors = {
  notIndexable: {
    code: 3280,
    description: 'An expression cannot be part of an index.',
    action: "Use expressions whose value depends on the document alone, and always on the document's fields.",
  },
  misplacedIncludeMissing: {
    code: 3281,
    description: 'INCLUDE MISSING is on a key that is not the first.',
    action: 'Remove it. Later keys always include MISSING.',
  },
  misplacedFlattenKeys: {
    code: 3283,
    description: 'FLATTEN_KEYS is not directly inside the array key of an index.',
    action: 'Write it as in DISTINCT ARRAY FLATTEN_KEYS(v.a, v.b) FOR v IN list END.',
  },
  selfAsKey: {
    code: 3285,
    description: 'An index key is the whole document.',
    action: 'Index its fields.',
  },
  indexExists: {
    code: 4300,
    description: 'The keyspace has an index with this name.',
    action: 'Choose another name, or add IF NOT EXISTS.',
  },
  indexNameType: {
    code: 5410,
    description: 'An index name is not a string.',
    action: 'Give names, strings, or arrays of strings.',
  },
  indexNotFound: {
    code: 12016,
    description: 'The keyspace has no index with this name.',
    action: 'Check the name against system:indexes.',
  },
  notPrimaryIndex: {
    code: 12035,
    description: 'DROP PRIMARY INDEX names an index that is not primary.',
    action: 'Use DROP INDEX.',
  },
  uniqueViolation: {
    code: 30200,
    description: 'Two documents would have the same key in a unique index.',
    action: 'Change the value in one of them, or remove the other document first.',
  },
  indexBuildFailed: {
    code: 30201,
    description: 'An index could not be built.',
    action: 'Put right what the message names, then run BUILD INDEX.',
  },
  indexOption: {
    code: 30202,
    description: 'An option of an index statement is unknown or has the wrong value.',
    action: 'Give what the message asks for.',
  },
  vectorKey: {
    code: 30230,
    description: 'The keys of a vector index break one of its rules.',
    action: 'Give exactly one key with VECTOR, and no order or INCLUDE MISSING on it.',
  },
  tooFewVectors: {
    code: 30231,
    description: 'A vector index asks for more centroids than there are vectors to train them on.',
    action: 'Leave the number after IVF out, or build the index once the data is in.',
  },
  noVectorKernel: {
    code: 30232,
    description: 'The JavaScript engine could not start the WebAssembly SIMD code that vector indexes run on.',
    action: 'Run without --jitless or a limit on address space, on a processor with SSE4.1 or NEON.',
  },
} as const satisfies ErrorEntries;
