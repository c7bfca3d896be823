import type { FunctionFamily } from './definition.js';

/** The functions that need nothing but their arguments, in the order of the reference. */
export const FAMILIES: readonly FunctionFamily[] = [];
