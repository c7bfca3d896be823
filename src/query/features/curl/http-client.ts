import { LRUCache } from 'lru-cache';
// undici's main module installs a global dispatcher, which would take over the application's own `fetch`.
import sendRequest from 'undici/lib/api/api-request.js';
import Client from 'undici/lib/dispatcher/client.js';
import { TuffetError } from '../../../errors/tuffet-error.js';
import { codeOf } from '../../../host/identity.js';
import { plainJson } from '../../../host/prototypes.js';
import { MIB } from '../../../value/limits.js';
import { curlError, shownUrl } from './curl-error.js';
import type { HttpRequest } from './http-request.js';

const IDLE_CONNECTIONS = 16;
const DEAD_CONNECTION = new Set(['ECONNRESET', 'EPIPE', 'UND_ERR_SOCKET']);

/** Options of `net.connect` and `tls.connect`. Requests share a connection only if all of them are equal. */
export interface ConnectOptions {
  readonly ca: string | undefined;
  readonly cert: string | undefined;
  readonly key: string | undefined;
  readonly passphrase: string | undefined;
  readonly rejectUnauthorized: boolean;
  readonly timeout: number;
  readonly keepAliveInitialDelay: number;
}

export interface HttpResponse {
  readonly status: number;
  readonly text: string;
}

interface Connection {
  readonly client: Client;
  /** Ends a socket that is still connecting, which the client does not do by itself. */
  readonly sockets: AbortController;
}

/** Sends requests, each on a connection of its own, and keeps a few connections for the next. It follows no redirect. */
export class HttpClient {
  private readonly idle = new LRUCache<string, Connection>({
    max: IDLE_CONNECTIONS,
    dispose: (connection, _, reason) => reason !== 'delete' && void end(connection),
  });

  /** `reserve` is told of each piece of the response before it is kept. */
  async send(
    request: HttpRequest,
    options: ConnectOptions,
    signal: AbortSignal,
    reserve: (bytes: number) => void,
  ): Promise<HttpResponse> {
    signal.throwIfAborted();
    const key = plainJson([request.url.origin, options]);
    const reused = this.idle.get(key);
    const connection = reused ?? connect(request.url, options);
    this.idle.delete(key);
    const abort = (): void => void end(connection);
    signal.addEventListener('abort', abort);
    try {
      const response = await exchange(connection.client, request, reserve);
      this.idle.set(key, connection);
      return response;
    } catch (error) {
      abort();
      signal.throwIfAborted();
      // The server may have closed it while it was idle. Only a GET is safe to send twice.
      const wasDead = reused && DEAD_CONNECTION.has(codeOf(error) ?? '');
      if (wasDead && request.method === 'GET') return await this.send(request, options, signal, reserve);
      throw error instanceof TuffetError ? error : transferError(request.url, error as NodeJS.ErrnoException);
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.idle.values()].map(end));
  }
}

function connect({ origin }: URL, options: ConnectOptions): Connection {
  const sockets = new AbortController();
  const connectOptions = { ...options, signal: sockets.signal };
  return { sockets, client: new Client(origin, { connect: connectOptions, headersTimeout: 0, bodyTimeout: 0 }) };
}

async function end({ client, sockets }: Connection): Promise<void> {
  const destroyed = client.destroy();
  sockets.abort();
  await destroyed;
}

async function exchange(client: Client, request: HttpRequest, reserve: (bytes: number) => void): Promise<HttpResponse> {
  const { url, method, headers, body, maxBytes } = request;
  const response = await sendRequest.call(client, { path: url.pathname + url.search, method, headers, body });
  // Ending the connection early makes the body fail, with nobody reading it.
  response.body.on('error', () => {});
  const { statusCode: status, headers: answered } = response;
  if (status >= 300 && status < 400 && answered.location !== undefined) {
    throw curlError(`${shownUrl(url)} redirects (status ${status}), which is not followed. Use the final URL.`);
  }
  const checkSize = (size: number): void => {
    if (!(size > maxBytes)) return;
    const advice = 'Ask for less, or raise result-cap, up to 64.';
    throw curlError(`The result of ${shownUrl(url)} is larger than the cap of ${maxBytes / MIB} MiB. ${advice}`);
  };
  checkSize(Number(answered['content-length']));
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    checkSize((bytes += chunk.length));
    reserve(chunk.length);
    chunks.push(chunk);
  }
  return { status, text: new TextDecoder().decode(Buffer.concat(chunks)) };
}

/** The error itself is left out: a parser's error holds bytes of the response, which may echo the request. */
function transferError(url: URL, { code, message }: NodeJS.ErrnoException): TuffetError {
  if (code === 'UND_ERR_CONNECT_TIMEOUT') return curlError(`No connection to ${url.origin} within connect-timeout.`);
  const isCertificate = /CERT|SIGNATURE/.test(code ?? '');
  const advice = isCertificate ? 'Check the certificate, and name its authority in cacert.' : 'Check the endpoint.';
  return curlError(`The request to ${shownUrl(url)} failed: ${message.trim() || code}. ${advice}`);
}
