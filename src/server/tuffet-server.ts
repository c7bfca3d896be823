export { serve } from './serve.js';
export type { ServeOptions, Server } from './types.js';
