// The public types. They import nothing else, so that users need no types of Tuffet's dependencies.
export type * from './types/maintenance.js';
export type * from './types/collection.js';
export type * from './types/database.js';
export type * from './types/functions.js';
export type * from './types/open-options.js';
export type * from './types/query.js';
export type * from './types/session.js';
export type * from './types/sync.js';
