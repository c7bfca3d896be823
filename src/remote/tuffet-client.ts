// The entry point for pages and workers. It is bundled by itself, and nothing that it reaches may import from Node.
export { connect } from './connect.js';
export { sql } from '../api/sql.js';
export type * from '../api/types.js';
export type { Port, RemoteDatabase } from './types.js';
export { TuffetError } from '../errors/tuffet-error.js';
