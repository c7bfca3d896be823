import { newStemmer } from 'snowball-stemmers';
import * as stopWords from 'stopword';
import { LANGUAGES, type Language } from './mapping.js';

/** Both take a word in lower case, with its accents. */
export interface LanguageRules {
  readonly stopWords: ReadonlySet<string>;
  stem(word: string): string;
}

export function rulesOf(language: Language): LanguageRules {
  const [algorithm, list] = LANGUAGES[language];
  const stemmer = newStemmer(algorithm);
  return {
    stopWords: new Set((stopWords as unknown as Record<string, readonly string[]>)[list]),
    stem: (word) => stemmer.stem(word),
  };
}
