import type * as Crypto from 'node:crypto';

/** Loaded on first use: importing it would add about a tenth to the time that opening takes. */
export function nodeCrypto(): typeof Crypto {
  return process.getBuiltinModule('node:crypto');
}
