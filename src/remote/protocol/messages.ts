import { plainJson } from '../../host/prototypes.js';

// One protocol joins a client to the owner of a database, over a socket or a MessagePort. Each call is a conversation:
//
//   client                      owner
//     call   ─────────────────▶         a method, and its arguments
//            ◀─────────────────  event  any number: some rows, a live query's result, an attempt at a transaction
//     reply  ─────────────────▶         one for each event
//            ◀─────────────────  result, or error
//
// The owner sends a call's next event only after the reply to the last. That one rule is the backpressure of a stream,
// the merging of a live query's results for a slow client, and the commit or rollback of a transaction.
//
// An owner that leaves in good order says `bye`, with the last call that it started. Later calls have had no effect, and
// can go to the next owner as they are. Any other call that is unanswered when the channel ends is in doubt.
//
// A message is one line of text: its header as JSON, a tab, and a body that values.ts has encoded.

/** Rises with every change that an older peer would misread. */
export const PROTOCOL_VERSION = 1;

/** Between the encoded rows of one event. JSON text never holds it. */
export const ROW_SEPARATOR = '\r';

/** The way from a database to a handle, such as `[['bucket', 'app'], ['collection', 'notes']]`. */
export type Route = readonly (readonly [step: 'bucket' | 'scope' | 'collection' | 'tools', name: string])[];

/** What a client has received of a stream. */
export interface StreamPosition {
  readonly rows: number;
  readonly digest: string;
}

export interface CallHeader {
  readonly kind: 'call';
  /** Rises with each call on a channel. */
  readonly id: number;
  readonly method: string;
  readonly route: Route;
  /** The id of the `transaction` call that this one is part of. */
  readonly within?: number;
  /** The caller's signal has aborted already. */
  readonly aborted?: boolean;
  /** An earlier owner may have run it, so it must not write. */
  readonly inDoubt?: boolean;
  readonly resumeAt?: StreamPosition;
}

/**
 * `abort` passes on the caller's signal. After `leave`, the caller wants no more events. `closing` has no call of its
 * own: the client is waiting for its last calls, so those that only read get a second to end.
 */
export type ClientHeader = CallHeader | { readonly kind: 'reply' | 'abort' | 'leave' | 'closing'; readonly id: number };

export interface EventDetails {
  readonly position?: StreamPosition;
  /** The body is an error that does not end the call. */
  readonly failed?: boolean;
}

export interface OwnerHeader extends EventDetails {
  readonly kind: 'event' | 'result' | 'error' | 'bye';
  readonly id: number;
}

/** Carries messages both ways, in order. */
export interface Channel {
  /** `onEnd` runs once, whichever side ends the channel. */
  listen(onMessage: (message: string) => void, onEnd: () => void): void;
  /** Never throws. */
  send(message: string): void;
  close(): void;
  /** Whether the process must wait for the channel's messages. */
  keepAlive?(isAwaited: boolean): void;
}

const LONGEST_HEADER = 8192;

export function toMessage(header: ClientHeader | OwnerHeader, body = ''): string {
  return `${plainJson(header)}\t${body}`;
}

/** Undefined for text that is no message. */
export function readMessage<Header>(message: string): [header: Header, body: string] | undefined {
  const end = message.indexOf('\t');
  if (end < 0 || end > LONGEST_HEADER) return undefined;
  try {
    const header = JSON.parse(message.slice(0, end)) as { id?: unknown };
    return Number.isSafeInteger(header.id) ? [header as Header, message.slice(end + 1)] : undefined;
  } catch {
    return undefined;
  }
}

export function isTooLongForHeader(route: Route): boolean {
  return plainJson(route).length > LONGEST_HEADER / 2;
}
