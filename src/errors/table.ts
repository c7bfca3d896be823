import { languageErrors } from './codes/language.js';
import { requestErrors } from './codes/request.js';
import { storageErrors } from './codes/storage.js';

/** Every error and warning that Tuffet raises, by the name the source uses for it. */
export const errorTable = { ...requestErrors, ...languageErrors, ...storageErrors };

export type ErrorName = keyof typeof errorTable;
