import type { Code } from './protocol.js';

/** A JavaScript function, ready to be called. */
export interface Program extends Code {
  /** The same for two programs only if they are the same function with the same source. */
  readonly id: string;
  /** The function's name in statements. */
  readonly name: string;
  /** The library's path, or for a function with its own source, its name. */
  readonly origin: string;
  /** As written. */
  readonly source: string;
}

export interface SandboxLimits {
  /** How long one call may compute. */
  readonly timeoutMs: number;
  readonly memoryBytes: number;
}
