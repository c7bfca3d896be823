import { isArray, isObject, type Value } from '../../../value/value.js';

/** By the code that names its analyzer: the language's Snowball stemmer, and its list of stop words. */
export const LANGUAGES = {
  ar: ['arabic', 'ara'],
  ca: ['catalan', 'cat'],
  cs: ['czech', 'ces'],
  da: ['danish', 'dan'],
  de: ['german', 'deu'],
  en: ['english', 'eng'],
  es: ['spanish', 'spa'],
  eu: ['basque', 'eus'],
  fi: ['finnish', 'fin'],
  fr: ['french', 'fra'],
  ga: ['irish', 'gle'],
  hu: ['hungarian', 'hun'],
  hy: ['armenian', 'hye'],
  it: ['italian', 'ita'],
  nl: ['dutch', 'nld'],
  no: ['norwegian', 'nob'],
  pt: ['portuguese', 'por'],
  ro: ['romanian', 'ron'],
  ru: ['russian', 'rus'],
  sl: ['slovene', 'slv'],
  sv: ['swedish', 'swe'],
  tr: ['turkish', 'tur'],
} as const;

export type Language = keyof typeof LANGUAGES;

export const DEFAULT_ANALYZER = 'standard';
export const ANALYZERS: readonly string[] = [DEFAULT_ANALYZER, 'keyword', ...Object.keys(LANGUAGES)];

/** The path of the whole document, which holds every field. */
export const EVERY_FIELD = '';

/** Whether a field is the one at `path`, or lies inside it. Paths are names joined by dots, and pass through arrays. */
export function isWithin(field: string, path: string): boolean {
  return path === EVERY_FIELD || field === path || (field.startsWith(path) && field[path.length] === '.');
}

export type Scalar = string | number | boolean;

/** Visits the strings, numbers and booleans within some paths. `elements` are the array positions on the way to each. */
export function forEachScalar(
  document: Value,
  paths: readonly string[],
  visit: (field: string, value: Scalar, elements: readonly number[]) => void,
): void {
  const elements: number[] = [];
  const walk = (value: Value, field: string, isWanted: boolean): void => {
    if (isArray(value)) {
      for (let at = 0; at < value.length; at++) {
        elements.push(at);
        walk(value[at], field, isWanted);
        elements.pop();
      }
    } else if (isObject(value)) {
      for (const name of Object.keys(value)) {
        const inner = field === '' ? name : `${field}.${name}`;
        if (isWanted || paths.some((path) => isWithin(inner, path))) walk(value[name], inner, true);
        else if (paths.some((path) => isWithin(path, inner))) walk(value[name], inner, false);
      }
    } else if (isWanted && value !== undefined && typeof value !== 'object') {
      visit(field, typeof value === 'bigint' ? Number(value) : value, elements);
    }
  };
  walk(document, '', paths.includes(EVERY_FIELD));
}
