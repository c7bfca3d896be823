import type { ErrorEntries } from '../entry.js';

export const advisorErrors = {
  notAdvisable: {
    code: 3250,
    description: 'The advisor was given a statement other than SELECT, UPDATE, DELETE or MERGE.',
    action: 'For an INSERT or UPSERT, ask about its query.',
  },
  advisorSessionNotFound: {
    code: 10500,
    description: 'No advisor session has this name.',
    action: 'Check the name against system:tasks_cache.',
  },
  advisorAction: {
    code: 10501,
    description: 'ADVISOR() has no such action.',
    action: 'Use start, list, stop, abort, get or purge.',
  },
  advisorActionMissing: {
    code: 10502,
    description: 'The object given to ADVISOR() has no action.',
    action: 'Add an "action" field.',
  },
  advisorArgument: {
    code: 10503,
    description: 'An argument of ADVISOR() is missing, unknown or of the wrong kind.',
    action: 'Give what the message asks for.',
  },
  advisorInTransaction: {
    code: 17003,
    description: 'ADVISOR() was called inside a transaction.',
    action: 'Call it outside the transaction, or use ADVISE.',
  },
  adviceSkipped: {
    code: 30260,
    description: 'A warning: a statement given to ADVISOR() could not be planned, and was left out.',
    action: 'Correct the statement, or call ADVISOR() in its query context.',
  },
} as const satisfies ErrorEntries;
