import type * as Http from 'node:http';
import { failure, isFailure, messageOf, TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { monotonicNow, startInterval } from '../../host/clock.js';
import { codeOf } from '../../host/identity.js';
import { MIB } from '../../value/limits.js';
import { getField, type Value } from '../../value/value.js';
import { parseMessage } from '../protocol/incoming.js';

/** A reply with many documents. One that is larger is asked for again in parts. */
export const BATCH_REPLY_BYTES = 8 * MIB;
/** A reply with one document and its attachments. */
export const SINGLE_REPLY_BYTES = 64 * MIB;
const MOST_REDIRECTS = 5;
const REDIRECTS = new Set([301, 302, 307, 308]);
const DEAD_CONNECTION = new Set(['ECONNRESET', 'EPIPE']);

export type Headers = Readonly<Record<string, string>>;

export interface PeerSettings {
  /** Of the database, with a slash at the end and no credentials. */
  readonly url: URL;
  /** Asked before each request. They hold the credentials. */
  readonly headers: () => Promise<Headers>;
  /** How long the server may be silent. */
  readonly timeoutMs: number;
  readonly ca: string | undefined;
}

export interface PeerRequest {
  readonly method: 'GET' | 'POST' | 'PUT';
  /** Relative to the database. */
  readonly path: string;
  readonly body?: string;
  readonly maxBytes?: number;
  /** The statuses besides those of success that the caller deals with. */
  readonly accept?: readonly number[];
  readonly signal: AbortSignal;
}

export interface Reply {
  readonly status: number;
  /** Undefined for an error whose body is no JSON. */
  readonly value: Value;
  readonly bytes: number;
}

interface RawReply {
  readonly status: number;
  readonly location: string | undefined;
  readonly body: Buffer;
}

/** A database on a server that speaks CouchDB's protocol. Every failure is a coded error that holds no credentials. */
export class Peer {
  private readonly http: Pick<typeof Http, 'request' | 'Agent'>;
  private readonly agent: Http.Agent;
  /** What the last request was authorized with, in each form in which a server could quote it. */
  private secrets: string[] = [];

  constructor(readonly settings: PeerSettings) {
    this.http = process.getBuiltinModule(settings.url.protocol === 'https:' ? 'node:https' : 'node:http');
    this.agent = new this.http.Agent({ keepAlive: true, noDelay: true, ...(settings.ca && { ca: settings.ca }) });
  }

  get address(): string {
    return this.settings.url.href.slice(0, -1);
  }

  async send(request: PeerRequest): Promise<Reply> {
    const { path, accept = [] } = request;
    let reply = await this.follow(request);
    // A token may have expired on the way.
    if (reply.status === 401 && !accept.includes(401)) reply = await this.follow(request);
    const { status, body } = reply;
    const isSuccess = status >= 200 && status < 300;
    let value: Value;
    try {
      value = parseMessage(body.toString());
    } catch (error) {
      // The parser's message quotes the reply.
      if (isSuccess && isFailure(error, 'limitExceeded')) throw this.tooLarge('is nested too deeply');
      if (isSuccess) throw this.broken(path, 'is not JSON');
    }
    if (isSuccess || accept.includes(status)) return { status, value, bytes: body.length };
    const answer = `${this.address} answered ${status}${this.reasonIn(value, ' (', ')')}`;
    if (status === 401 || status === 403) throw failure('credentialsRefused', `${answer}. Check the credentials.`);
    if (status >= 500 || status === 408 || status === 429) throw failure('peerUnreachable', `${answer}.`);
    if (status === 404) throw failure('remoteDatabaseMissing', `${answer}. Check that the database exists.`);
    throw failure('brokenPeer', `${answer}, to a request for ${endpointOf(path)}.`);
  }

  /** What the server gave as the `error` and the `reason`, cut short. */
  reasonIn(value: Value, before = '', after = ''): string {
    const parts = ['error', 'reason'].map(
      (name) => getField(value, name) ?? getField(value, name === 'error' ? 'name' : 'message'),
    );
    const text = parts.filter((part) => typeof part === 'string').join(': ');
    const safe = this.secrets.reduce((rest, secret) => rest.replaceAll(secret, '…'), text);
    return safe && before + quote(safe).slice(1, -1) + after;
  }

  broken(path: string, problem: string): TuffetError {
    return failure('brokenPeer', `The reply of ${this.address} for ${endpointOf(path)} ${problem}.`);
  }

  close(): void {
    this.agent.destroy();
  }

  private tooLarge(problem: string): TuffetError {
    return failure('replyTooLarge', `A reply of ${this.address} ${problem}.`);
  }

  private async follow(request: PeerRequest): Promise<RawReply> {
    const { url: base } = this.settings;
    const headers = await untilAborted(this.settings.headers(), request.signal);
    this.secrets = secretsIn(headers);
    let url = request.path === '' ? new URL(this.address) : new URL(`./${request.path}`, base);
    for (let hops = 0; ; hops++) {
      const reply = await this.exchange(url, headers, request);
      if (!REDIRECTS.has(reply.status) || reply.location === undefined) return reply;
      const next = URL.canParse(reply.location, url.href) ? new URL(reply.location, url) : undefined;
      if (next?.origin !== base.origin)
        throw this.broken(request.path, 'redirects to another origin, which is not followed');
      if (hops === MOST_REDIRECTS) throw this.broken(request.path, 'redirects without end');
      url = next;
    }
  }

  private exchange(url: URL, given: Headers, request: PeerRequest): Promise<RawReply> {
    const { method, body, maxBytes = BATCH_REPLY_BYTES, signal } = request;
    const { timeoutMs } = this.settings;
    signal.throwIfAborted();
    const data = body === undefined ? undefined : Buffer.from(body);
    const content = data && { 'content-type': 'application/json', 'content-length': data.length };
    const headers = { ...given, accept: 'application/json', ...content };
    return new Promise((resolve, reject) => {
      const outgoing = this.http.request(url, { method, headers, agent: this.agent });
      let heardAt = monotonicNow();
      let hasReply = false;
      let isOver = false;
      const hear = (): void => void (heardAt = monotonicNow());
      const end = (outcome: RawReply | Promise<RawReply> | Error): void => {
        isOver = true;
        cancelTimer();
        signal.removeEventListener('abort', abort);
        if (!outgoing.writableFinished || !('status' in outcome)) outgoing.destroy();
        if (outcome instanceof TuffetError) reject(outcome);
        else resolve(outcome as RawReply);
      };
      const unreachable = (why: string): void =>
        end(failure('peerUnreachable', `Cannot reach ${this.address}: ${why}.`));
      const abort = (): void => end(signal.reason as TuffetError);
      const cancelTimer = startInterval(timeoutMs / 4, () => {
        if (monotonicNow() - heardAt >= timeoutMs) unreachable(`it has been silent for ${timeoutMs} ms`);
      });
      const fail = (error: unknown): void => {
        if (isOver) return;
        // The server may have closed an idle connection just as it was taken. Every request here can be repeated.
        const isStale = outgoing.reusedSocket && !hasReply && DEAD_CONNECTION.has(codeOf(error) ?? '');
        if (isStale) end(this.exchange(url, given, request));
        else unreachable(codeOf(error) ?? messageOf(error));
      };
      signal.addEventListener('abort', abort);
      outgoing.on('error', fail).on('response', (response) => {
        hasReply = true;
        hear();
        const chunks: Buffer[] = [];
        let bytes = 0;
        response.on('error', fail).on('data', (chunk: Buffer) => {
          hear();
          if ((bytes += chunk.length) > maxBytes)
            end(this.tooLarge(`is larger than the limit of ${maxBytes / MIB} MiB`));
          else chunks.push(chunk);
        });
        response.on('end', () => {
          if (!isOver)
            end({ status: response.statusCode!, location: response.headers.location, body: Buffer.concat(chunks) });
        });
      });
      writeInPieces(outgoing, data, hear);
    });
  }
}

const PIECE_BYTES = 64 * 1024;

/** So that a slow upload shows its progress, and is not taken for a stall. */
function writeInPieces(outgoing: Http.ClientRequest, data: Buffer | undefined, onProgress: () => void): void {
  if (!data || data.length <= PIECE_BYTES) return void outgoing.end(data);
  outgoing.write(data.subarray(0, PIECE_BYTES), (error) => {
    onProgress();
    if (!error) writeInPieces(outgoing, data.subarray(PIECE_BYTES), onProgress);
  });
}

export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

function endpointOf(path: string): string {
  return /^_\w+/.exec(path)?.[0] ?? 'the database';
}

function secretsIn(headers: Headers): string[] {
  const forms = Object.values(headers).flatMap((value) => {
    const [scheme, token = ''] = value.split(' ');
    const password =
      scheme === 'Basic'
        ? Buffer.from(token, 'base64')
            .toString()
            .replace(/^[^:]*:/, '')
        : '';
    return [value, token, password];
  });
  return forms.filter((form) => form.length > 2);
}
