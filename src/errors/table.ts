import { accessErrors } from './codes/access.js';
import { advisorErrors } from './codes/advisor.js';
import { dateErrors, patternErrors } from './codes/functions.js';
import { indexErrors } from './codes/indexes.js';
import { keyValueErrors } from './codes/key-value.js';
import { languageErrors } from './codes/language.js';
import { remoteErrors } from './codes/remote.js';
import { requestErrors } from './codes/request.js';
import { searchErrors } from './codes/search.js';
import { sequenceErrors } from './codes/sequences.js';
import { serverErrors } from './codes/server.js';
import { spillErrors } from './codes/spill.js';
import { storageErrors } from './codes/storage.js';
import { toolErrors } from './codes/tools.js';
import { transactionErrors, watchErrors } from './codes/transactions.js';
import { transferErrors } from './codes/transfer.js';
import { userFunctionErrors } from './codes/user-functions.js';

/** Every error and warning that Tuffet raises, by the name the source uses for it. */
export const errorTable = {
  ...requestErrors,
  ...languageErrors,
  ...dateErrors,
  ...patternErrors,
  ...storageErrors,
  ...keyValueErrors,
  ...indexErrors,
  ...searchErrors,
  ...advisorErrors,
  ...spillErrors,
  ...toolErrors,
  ...transferErrors,
  ...serverErrors,
  ...remoteErrors,
  ...sequenceErrors,
  ...transactionErrors,
  ...watchErrors,
  ...accessErrors,
  ...userFunctionErrors,
};

export type ErrorName = keyof typeof errorTable;

/** What the code means in general, which quotes nothing of the case at hand. */
export function descriptionOf(code: number): string | undefined {
  return Object.values(errorTable).find((entry) => entry.code === code)?.description;
}
