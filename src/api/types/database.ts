import type { Session } from './session.js';

export interface Database extends Session {
  /** Waits for pending writes, then frees the directory. Calling it again is harmless. */
  close(): Promise<void>;
}
