export * as sqliteVec from 'sqlite-vec';
export { Index } from 'usearch';
