import { RE2JS, RE2JSException } from 're2js';

/** The build makes the first call load the library: see scripts/defer-re2.js. */
export function loadRe2(): { RE2JS: typeof RE2JS; RE2JSException: typeof RE2JSException } {
  return { RE2JS, RE2JSException };
}
