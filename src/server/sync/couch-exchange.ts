import { once } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { failure } from '../../errors/tuffet-error.js';
import { codeOf } from '../../host/identity.js';
import { plainJson } from '../../host/prototypes.js';
import { parseMessage } from '../../sync/protocol/incoming.js';
import { MIB } from '../../value/limits.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { isObject, type Value, type ValueObject } from '../../value/value.js';
import { badRequest, CouchError, toCouchError } from './couch-error.js';

export const JSON_TYPE = 'application/json';

/** One request of CouchDB's API, and its response. */
export class CouchExchange {
  readonly method: string;
  /** The parts of the path, still encoded. */
  readonly segments: string[];
  readonly query: URLSearchParams;
  private readonly controller = new AbortController();

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly maxBodyBytes: number,
  ) {
    const [, path, search] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '/')!;
    this.method = request.method === 'HEAD' ? 'GET' : request.method!;
    this.segments = path.replace(/^\/+|\/$/g, '').split('/');
    this.query = new URLSearchParams(search);
    response.setHeader('Cache-Control', 'no-store');
    // An attachment is a user's file, and must not run as a page of this origin.
    response.setHeader('Content-Security-Policy', "sandbox; default-src 'none'");
    response.setHeader('X-Content-Type-Options', 'nosniff');
    response.once('close', () => response.writableFinished || this.stop());
  }

  /** Aborts when the client leaves or the database closes. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  stop(): void {
    this.controller.abort(failure('cancelled', 'The request was ended.'));
  }

  allow(...methods: string[]): void {
    if (!methods.includes(this.method))
      throw new CouchError(405, 'method_not_allowed', `Only ${methods.join(',')} allowed`);
  }

  flag(name: string, byDefault = false): boolean {
    const text = this.query.get(name);
    if (text === null) return byDefault;
    if (text === 'true' || text === 'false') return text === 'true';
    throw new CouchError(400, 'query_parse_error', `Invalid boolean parameter: ${name}`);
  }

  count(name: string): number | undefined {
    const text = this.query.get(name);
    if (text === null) return undefined;
    if (/^\d{1,15}$/.test(text)) return Number(text);
    throw new CouchError(400, 'query_parse_error', `Invalid value for positive integer: ${name}`);
  }

  /** The first of these parameters that is there, read as JSON. */
  parameter(...names: string[]): Value {
    const name = names.find((each) => this.query.has(each));
    return name === undefined ? undefined : parseMessage(this.query.get(name)!);
  }

  async bytes(): Promise<Buffer> {
    const { request, maxBodyBytes } = this;
    const tooLarge = (): Error =>
      failure('bodyTooLarge', `The body is larger than the limit of ${maxBodyBytes / MIB} MiB.`);
    if (request.readableEnded) return alreadyRead(request);
    const chunks: Buffer[] = [];
    let size = 0;
    // What comes after the limit is read and dropped: a client that is cut off while it sends never sees why.
    request.on('data', (chunk: Buffer) =>
      (size += chunk.length) > maxBodyBytes ? (chunks.length = 0) : chunks.push(chunk),
    );
    await once(request, 'end', { signal: this.signal });
    if (size > maxBodyBytes) throw tooLarge();
    const body = Buffer.concat(chunks.splice(0));
    return request.headers['content-encoding'] === 'gzip' ? this.unzip(body) : body;
  }

  async unzip(data: Buffer, maxBytes = this.maxBodyBytes): Promise<Buffer> {
    try {
      return await promisify(gunzip)(data, { maxOutputLength: Math.max(1, Math.floor(maxBytes)) });
    } catch (error) {
      if (codeOf(error) !== 'ERR_BUFFER_TOO_LARGE') throw badRequest('The body is not valid gzip.');
      throw failure('bodyTooLarge', `The body unpacks to more than the limit of ${this.maxBodyBytes / MIB} MiB.`);
    }
  }

  /** The body, which must be a JSON object. An empty one counts as one without fields. */
  async object(): Promise<ValueObject> {
    // A page can send other types without asking first.
    if (this.method === 'POST' && !this.request.headers['content-type']?.startsWith(JSON_TYPE)) {
      throw new CouchError(415, 'bad_content_type', `Content-Type must be ${JSON_TYPE}`);
    }
    const body = await this.bytes();
    return body.length === 0 ? {} : objectIn(body);
  }

  json(status: number, value: unknown, headers?: OutgoingHttpHeaders): void {
    this.send(status, `${plainJson(value)}\n`, headers);
  }

  send(status: number, body: string | Uint8Array, headers?: OutgoingHttpHeaders): void {
    const data = typeof body === 'string' ? Buffer.from(body) : body;
    this.response.writeHead(status, { 'Content-Type': JSON_TYPE, 'Content-Length': data.length, ...headers }).end(data);
  }

  /** Sends a part of a successful response, at the client's pace. */
  async write(part: string | Uint8Array): Promise<void> {
    const { response, signal } = this;
    signal.throwIfAborted();
    if (!response.headersSent && !response.hasHeader('Content-Type')) response.setHeader('Content-Type', JSON_TYPE);
    if (!response.write(part)) await once(response, 'drain', { signal });
  }

  async end(part = ''): Promise<void> {
    await this.write(part);
    this.response.end();
  }

  fail(thrown: unknown): void {
    // A response that has begun is cut off, so that the client does not take it for whole.
    if (this.response.headersSent) return void this.response.destroy();
    const { status, error, reason, code } = toCouchError(this.signal.aborted ? this.signal.reason : thrown);
    this.json(status, { error, reason, code });
  }
}

export function objectIn(body: Buffer): ValueObject {
  let text: string;
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(body);
  } catch {
    throw badRequest('invalid UTF-8 JSON');
  }
  const value = parseMessage(text);
  if (isObject(value)) return value;
  throw badRequest('Request body must be a JSON object');
}

export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw badRequest('The path is not validly encoded.');
  }
}

/** A framework's body parser came first. */
function alreadyRead(request: IncomingMessage): Buffer {
  const { body = '' } = request as { body?: Value };
  return Buffer.isBuffer(body) ? body : Buffer.from(typeof body === 'string' ? body : stringifyJson(body));
}
