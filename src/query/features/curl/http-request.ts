import { unescape } from 'node:querystring';
import { MIB } from '../../../value/limits.js';
import { parseHttpUrl } from './access-list.js';
import { curlError } from './curl-error.js';
import type { CurlOptions } from './options.js';

const AGENT = 'couchbase/n1ql/1.7.0-N1QL';
const LEAST_CAP = 20 * MIB;
const GREATEST_CAP = 64 * MIB;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** With these, a request could reach another host than its URL names, or carry a second request. */
const REFUSED_HEADERS = new Set(['host', 'connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'expect']);

export interface HttpRequest {
  readonly url: URL;
  readonly method: 'GET' | 'POST';
  /** Names and values in turn. */
  readonly headers: string[];
  readonly body: string | undefined;
  readonly maxBytes: number;
}

export function toHttpRequest(text: string, options: CurlOptions): HttpRequest {
  const url = parseHttpUrl(text);
  if (!url) throw curlError('The URL must be well formed, and start with http:// or https://.');
  const parts = [...(options.data ?? []), ...(options['data-urlencode'] ?? []).map(urlEncoded)];
  const data = parts.length > 0 ? parts.join('&') : undefined;
  const inQuery = options.get === true || options.request === 'GET';
  if (inQuery && data) url.search = url.search ? `${url.search}&${data}` : `?${data}`;
  const body = inQuery ? undefined : data;
  const method = options.request ?? (body === undefined ? 'GET' : 'POST');
  return { url, method, body, headers: headersOf(url, options, body !== undefined), maxBytes: capOf(options) };
}

/** As in curl, what stands before the first `=` is a name, and is left as it is. */
function urlEncoded(part: string): string {
  const equals = part.indexOf('=');
  return (equals > 0 ? part.slice(0, equals + 1) : '') + encodeURIComponent(part.slice(equals + 1).toWellFormed());
}

/** Megabytes, unless the number is so large that it must mean bytes. */
function capOf({ 'result-cap': cap = 0 }: CurlOptions): number {
  return Math.min(Math.max(cap < MIB ? cap * MIB : cap, LEAST_CAP), GREATEST_CAP);
}

function headersOf(url: URL, options: CurlOptions, hasBody: boolean): string[] {
  const given = (options.header ?? []).map(parseHeader);
  const user = options.user ?? (url.username || url.password ? unescape(`${url.username}:${url.password}`) : undefined);
  const defaults = [
    ['User-Agent', headerValue(options['user-agent'] ?? AGENT)],
    ['Accept', '*/*'],
    ...(hasBody ? [['Content-Type', 'application/x-www-form-urlencoded']] : []),
    ...(user === undefined ? [] : [['Authorization', basicCredentials(user)]]),
  ];
  const givenNames = new Set(given.map(([name]) => name.toLowerCase()));
  return [
    ['X-N1QL-User-Agent', AGENT],
    ...defaults.filter(([name]) => !givenNames.has(name.toLowerCase())),
    // An empty value only removes the default. The length is always the true one.
    ...given.filter(([name, value]) => value !== '' && !/^(?:x-n1ql-user-agent|content-length)$/i.test(name)),
  ].flat();
}

function basicCredentials(user: string): string {
  return `Basic ${Buffer.from(user.includes(':') ? user : `${user}:`).toString('base64')}`;
}

function parseHeader(line: string): [string, string] {
  const colon = line.indexOf(':');
  const name = line.slice(0, Math.max(colon, 0));
  if (!HEADER_NAME.test(name)) throw curlError('Each header must have the form "Name: value".');
  if (REFUSED_HEADERS.has(name.toLowerCase())) throw curlError(`The header ${name} cannot be set. Leave it out.`);
  return [name, headerValue(line.slice(colon + 1))];
}

/** Node sends each character of a header as one byte, so other text is given as its UTF-8 bytes. */
function headerValue(text: string): string {
  if (/(?!\t)\p{Cc}/u.test(text)) throw curlError('A header cannot hold a line break or another control character.');
  return Buffer.from(text.trim()).toString('latin1');
}
