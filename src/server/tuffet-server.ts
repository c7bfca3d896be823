export { serve } from './serve.js';
export type { ServeOptions, Server } from './types.js';
export { expose } from './expose.js';
export type { ExposeOptions, Exposure, Port } from '../remote/types.js';
