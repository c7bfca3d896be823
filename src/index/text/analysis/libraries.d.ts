declare module 'snowball-stemmers' {
  export function newStemmer(language: string): { stem(word: string): string };
}

declare module 'stopword' {
  /** The lists of stop words, by the three-letter code of their language. */
  const lists: Record<string, readonly string[]>;
  export = lists;
}
