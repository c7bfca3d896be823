import { invalidArgument } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';

/** What an option must be, in words for the message and as a test. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];

export const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const STRING: Rule = ['a string', (value) => typeof value === 'string'];
export const AT_LEAST_ZERO: Rule = ['a number that is 0 or more', (value) => typeof value === 'number' && value >= 0];
export const ABOVE_ZERO: Rule = ['a number above 0', (value) => typeof value === 'number' && value > 0];
export const PLAIN_OBJECT: Rule = [
  'a plain object',
  (value) => Object.prototype.toString.call(value) === '[object Object]',
];
/** For an option that is checked where it is used, or that only matters to a cluster. */
export const ANYTHING: Rule = ['anything', () => true];

export function oneOf(...choices: string[]): Rule {
  return [choices.map((choice) => `'${choice}'`).join(' or '), (value) => choices.includes(value as string)];
}

/** Refuses unknown options too: a misspelt one would otherwise be a silent no-op. */
export function checkOptions<Options extends object>(
  options: Options | undefined,
  rules: Readonly<Record<string, Rule>>,
): Partial<Options> {
  if (options === undefined) return {};
  if (!PLAIN_OBJECT[1](options)) throw invalidArgument('The options must be an object.');
  for (const name of Object.keys(options)) {
    const value = options[name as keyof Options];
    if (!Object.hasOwn(rules, name))
      throw invalidArgument(`There is no option ${quote(name)}.${didYouMean(name, Object.keys(rules))}`);
    const [expected, test] = rules[name];
    if (value !== undefined && !test(value)) throw invalidArgument(`The option ${name} must be ${expected}.`);
  }
  return options;
}

export function checkName(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalidArgument(`The ${what} must be a string that is not empty.`);
}
