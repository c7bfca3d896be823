import type { ErrorEntries } from '../entry.js';

export const transactionErrors = {
  misplacedInTransaction: {
    code: 17002,
    description: 'The statement cannot run inside a transaction, or cannot run outside one.',
    action: 'Change definitions outside transactions, and pass the txid with COMMIT, ROLLBACK and SAVEPOINT.',
  },
  transactionNotFound: {
    code: 17004,
    description: 'No open transaction has this txid.',
    action: 'Pass the txid that BEGIN returned, and only until COMMIT or ROLLBACK.',
  },
  transactionConflict: {
    code: 17007,
    description: 'Another commit changed what the transaction wrote, so it was rolled back.',
    action: 'Run the transaction again.',
  },
  savepointNotFound: {
    code: 17009,
    description: 'The transaction has no savepoint with this name.',
    action: 'Check the name. Rolling back to a savepoint removes those set after it.',
  },
  transactionTimeout: {
    code: 17010,
    description: 'The transaction ran past its timeout and was rolled back.',
    action: 'Finish it sooner, or give it a longer timeout.',
  },
  transactionEnded: {
    code: 17011,
    description: 'The transaction has already committed or rolled back.',
    action: 'Await every call, and finish every stream, before the transaction ends.',
  },
  transactionQuota: {
    code: 17016,
    description: "The transaction's writes need more memory than the quota.",
    action: 'Split it into several transactions, or raise memoryQuotaMb.',
  },
} as const satisfies ErrorEntries;

export const watchErrors = {
  watchCallback: {
    code: 30300,
    description: "A live query's callback threw.",
    action: 'See the cause. The live query goes on.',
  },
} as const satisfies ErrorEntries;
