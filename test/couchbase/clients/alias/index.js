// An application writes 'tuffet/couchbase' here. Within the repository, that is this file.
export * from '../../../../dist/couchbase.js';
export { default } from '../../../../dist/couchbase.js';
