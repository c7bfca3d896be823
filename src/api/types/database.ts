import type { LiveOptions } from './open-options.js';
import type { Session } from './session.js';

export interface Database extends Session {
  /** Changes the given options until the database is closed. */
  configure(options: LiveOptions): void;
  /** Waits for pending writes, then frees the directory. Calling it again is harmless. */
  close(): Promise<void>;
}
