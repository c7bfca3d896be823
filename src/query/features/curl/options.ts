import { didYouMean, quote } from '../../../errors/wording.js';
import { isArray, isNumeric, isObject, type Value } from '../../../value/value.js';
import { curlError } from './curl-error.js';

/** What an option must be, and how to read it. Reading gives undefined for anything else. */
type Kind<T> = readonly [expected: string, read: (value: Value) => T | undefined];

const isText = (value: Value): value is string => typeof value === 'string';

const FLAG: Kind<boolean> = ['true or false', (value) => (typeof value === 'boolean' ? value : undefined)];
const TEXT: Kind<string> = ['a string', (value) => (isText(value) ? value : undefined)];
const COUNT: Kind<number> = [
  'a number that is 0 or more',
  (value) => (isNumeric(value) && value >= 0 ? Math.trunc(Number(value)) : undefined),
];
const TEXTS: Kind<readonly string[]> = [
  'a string or an array of strings',
  (value) => (isText(value) ? [value] : isArray(value) && value.every(isText) ? value : undefined),
];
const METHOD: Kind<'GET' | 'POST'> = [
  '"GET" or "POST"',
  (value) => (value === 'GET' || value === 'POST' ? value : undefined),
];

const KINDS = {
  user: TEXT,
  basic: FLAG,
  anyauth: FLAG,
  insecure: FLAG,
  cacert: TEXT,
  cert: TEXT,
  key: TEXT,
  passphrase: TEXT,
  'result-cap': COUNT,
  get: FLAG,
  request: METHOD,
  'connect-timeout': COUNT,
  'max-time': COUNT,
  'keepalive-time': COUNT,
  data: TEXTS,
  'data-urlencode': TEXTS,
  header: TEXTS,
  'user-agent': TEXT,
  'show-error': FLAG,
  silent: FLAG,
};

const ALIASES = new Map([
  ['G', 'get'],
  ['X', 'request'],
]);

type Name = keyof typeof KINDS;
export type CurlOptions = { [Option in Name]?: (typeof KINDS)[Option] extends Kind<infer T> ? T : never };

/** As on curl's command line, a name may start with dashes. */
export function readOptions(given: Value): CurlOptions {
  if (!isObject(given)) throw curlError('The options must be an object, such as {"request": "POST"}.');
  const options: Partial<Record<Name, unknown>> = {};
  for (const [written, value] of Object.entries(given)) {
    const bare = written.replace(/^--?/, '');
    const name = (ALIASES.get(bare) ?? bare) as Name;
    if (!Object.hasOwn(KINDS, name)) {
      const shown = /^[\w-]*$/.test(written) ? quote(written) : 'with such a name';
      throw curlError(`There is no option ${shown}.${didYouMean(bare, Object.keys(KINDS))}`);
    }
    const [expected, read] = KINDS[name];
    options[name] = read(value);
    if (options[name] === undefined) throw curlError(`The option ${name} must be ${expected}.`);
  }
  return options as CurlOptions;
}
