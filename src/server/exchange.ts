import type { IncomingMessage, ServerResponse } from 'node:http';
import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { Envelope } from './envelope.js';

const HEADERS = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
});

/** One request and its response. */
export class Exchange {
  readonly path: string;
  /** What follows the `?`, still encoded. */
  readonly search: string;
  readonly envelope: Envelope;
  /** Resolves when the response is out, or the client has left. */
  readonly closed: Promise<void>;
  private readonly controller = new AbortController();

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    const target = request.url ?? '/';
    const mark = target.includes('?') ? target.indexOf('?') : target.length;
    this.path = target.slice(0, mark);
    this.search = target.slice(mark + 1);
    this.envelope = new Envelope(response);
    for (const [name, value] of HEADERS) response.setHeader(name, value);
    this.closed = new Promise((resolve) => {
      // A pipelined response that never got the socket has no event of its own.
      const { socket } = request;
      const end = (): void => {
        socket.off('close', end);
        if (!response.writableFinished) this.stop(failure('cancelled', 'The client left.'));
        resolve();
      };
      response.once('close', end);
      socket.setMaxListeners(0).once('close', end);
    });
  }

  /** Aborts, with a `TuffetError`, when the client leaves or the server closes. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  stop(reason: TuffetError): void {
    this.controller.abort(reason);
  }

  allow(...methods: string[]): this {
    if (methods.includes(this.request.method!)) return this;
    this.response.setHeader('Allow', methods.join(', '));
    throw failure('httpMethod', `${this.path} takes ${methods.join(' and ')}, not ${this.request.method}.`);
  }

  send(type: string, body: string): void {
    const headers = { 'Content-Type': `${type}; charset=utf-8`, 'Content-Length': Buffer.byteLength(body) };
    this.response.writeHead(200, headers).end(body);
  }
}
