export { open } from './sharing/open.js';
export { repair } from './api/maintenance.js';
export { sql } from './api/sql.js';
export type * from './api/types.js';
export { TuffetError } from './errors/tuffet-error.js';
