import type { MessagePort } from 'node:worker_threads';

// What the three parties say to each other. The host is the database's thread, the worker is a thread that holds
// QuickJS, and the guest is the code inside QuickJS. Values travel as text, in the form that wire.ts gives them.

/** The guest's global that a `throw` passes its line and its value through. */
export const MARK_THROW = '__thrownAt';
/** What JavaScript counts as the end of a line. */
export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

export interface WorkerSetup {
  readonly port: MessagePort;
  /** Counts the host's messages. The worker sleeps on it, which is what makes `N1QL()` synchronous. */
  readonly doorbell: Int32Array;
  readonly memoryBytes: number;
}

export interface Code {
  /** The name in stack traces. */
  readonly file: string;
  readonly code: string;
  /** The top-level name of the function to call. */
  readonly entry: string;
  readonly variadic: boolean;
}

export interface CallMessage {
  readonly kind: 'call';
  /** Calls share global variables only if they name the same realm. */
  readonly realm: string;
  /** Sent until the realm has loaded. */
  readonly code: Code | undefined;
  /** A list of argument lists, one for each call. */
  readonly text: string;
}

export type HostMessage = CallMessage | { readonly kind: 'answer'; readonly text: string };

export type WorkerMessage =
  | { readonly kind: 'ready' }
  /** The results of the next few calls. */
  | { readonly kind: 'results'; readonly text: string }
  /** A `Question`. The worker runs only nested calls until it has the answer. */
  | { readonly kind: 'ask'; readonly text: string }
  /** The last results, or a `Thrown`. A worker that is `worn` should get no further work. */
  | { readonly kind: 'done' | 'threw'; readonly text: string; readonly worn: boolean }
  /** The worker cannot go on. */
  | { readonly kind: 'fault'; readonly text: string };

export type Question =
  | readonly ['open', statement: string, parameters: readonly (readonly [name: string, value: unknown])[]]
  | readonly ['next' | 'close', cursor: number];

/** `cursor` is there while more rows may follow. `error` is the JSON text of a failure. */
export type Answer = { readonly rows: readonly unknown[]; readonly cursor?: number } | { readonly error: string };

export interface Thrown {
  readonly exception: unknown;
  readonly stack?: string;
  /** The line of the `throw` statement, if there was one. */
  readonly line?: number;
}

/** The guest's only way out. It gives the answer to an `ask`. */
export type Send = (kind: 'results' | 'ask', text: string) => string;
