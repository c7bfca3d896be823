import { unescape } from 'node:querystring';
import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';

const FIELDS = ['all_access', 'allowed_urls', 'disallowed_urls'];
/** Some servers, and chains of them, decode a path more than once. */
const DECODINGS = 3;

interface Entry {
  readonly url: URL;
  readonly namesPort: boolean;
}

/** Which URLs CURL may reach. */
export interface AccessList {
  readonly all: boolean;
  readonly allowed: readonly Entry[];
  readonly disallowed: readonly Entry[];
}

/** Undefined unless the text is an HTTP or HTTPS URL. */
export function parseHttpUrl(text: unknown): URL | undefined {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

/** `where` names the option or file in a message. A misspelt field is refused, since it may be meant to forbid. */
export function toAccessList(given: unknown, where: string): AccessList {
  const refuse = (problem: string): never => {
    throw failure('invalidArgument', `In ${where}, ${problem}`);
  };
  if (typeof given !== 'object' || given === null || Array.isArray(given)) return refuse('an object is expected.');
  const unknown = Object.keys(given).find((name) => !FIELDS.includes(name));
  if (unknown !== undefined) refuse(`there can be no field ${quote(unknown)}.${didYouMean(unknown, FIELDS)}`);
  const { all_access: all = false, allowed_urls, disallowed_urls } = given as Record<string, unknown>;
  if (typeof all !== 'boolean') return refuse('all_access must be true or false.');
  const entries = (texts: unknown, name: string): Entry[] => {
    if (!Array.isArray(texts)) return refuse(`${name} must be an array of URLs.`);
    return Array.from(texts, (text: string, at) => ({
      url: parseHttpUrl(text) ?? refuse(`${name}[${at}] must be a URL that starts with http:// or https://.`),
      namesPort: /^[^/]*\/\/[^/?#]*:\d+(?:[/?#]|$)/.test(text),
    }));
  };
  return {
    all,
    allowed: entries(allowed_urls ?? [], 'allowed_urls'),
    disallowed: entries(disallowed_urls ?? [], 'disallowed_urls'),
  };
}

/** Where it is in doubt what a server makes of the URL, every reading must be allowed and none disallowed. */
export function permits({ all, allowed, disallowed }: AccessList, url: URL): boolean {
  if (disallowed.some((entry) => forbids(entry, url))) return false;
  return all || allowed.some((entry) => allows(entry.url, url));
}

function allows(entry: URL, url: URL): boolean {
  const sameUser =
    url.username + url.password === '' || (url.username === entry.username && url.password === entry.password);
  if (url.origin !== entry.origin || !sameUser) return false;
  if (entry.search) return url.pathname === entry.pathname && `${url.search}&`.startsWith(`${entry.search}&`);
  const prefixes = readingsOf(entry.pathname);
  return readingsOf(url.pathname).every((path, at) => asFolder(path).startsWith(asFolder(prefixes[at])));
}

function forbids({ url: entry, namesPort }: Entry, url: URL): boolean {
  if (url.protocol !== entry.protocol || hostOf(url) !== hostOf(entry)) return false;
  if (namesPort && url.port !== entry.port) return false;
  if (!unescape(url.search).includes(unescape(entry.search.slice(1)))) return false;
  const prefixes = readingsOf(entry.pathname.toLowerCase());
  return readingsOf(url.pathname).some((path, at) => asFolder(path.toLowerCase()).startsWith(prefixes[at]));
}

/** One spelling for a name with a final dot, and for an IPv4 address written as IPv6. */
function hostOf({ hostname }: URL): string {
  const mapped = /^\[::ffff:(\w+):(\w+)\]$/.exec(hostname);
  if (!mapped) return hostname.replace(/\.$/, '');
  return new URL(`http://0x${mapped[1]}${mapped[2].padStart(4, '0')}`).hostname;
}

function asFolder(path: string): string {
  return path.endsWith('/') ? path : `${path}/`;
}

/** The path as sent, and as servers may see it after each round of decoding. */
function readingsOf(path: string): string[] {
  const readings = [path];
  for (let round = 0, decoded = path; round <= DECODINGS; round++, decoded = unescape(decoded)) {
    readings.push(resolved(decoded));
  }
  return readings;
}

/** Without empty segments, `;parameters`, `.` and `..`, and with a backslash taken for a slash. */
function resolved(path: string): string {
  const segments: string[] = [];
  for (const part of path.split(/[/\\]/)) {
    const [segment] = part.split(';', 1);
    if (segment === '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(segment);
  }
  const joined = `/${segments.join('/')}`;
  return path.endsWith('/') ? asFolder(joined) : joined;
}
