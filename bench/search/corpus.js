// Made-up documents whose words are spread as in natural text: by Zipf's law, over a large vocabulary.
import { seededRandom } from '../../test/support/random.js';

const VOCABULARY = 200_000;
const SYLLABLES = [...'bcdfghklmnprstvz'].flatMap((consonant) => [...'aeiou'].map((vowel) => consonant + vowel));

/** Common words are short. */
function wordAt(rank) {
  let word = '';
  for (let rest = rank; rest > 0; rest = Math.floor(rest / SYLLABLES.length))
    word += SYLLABLES[rest % SYLLABLES.length];
  return rank > 200 ? word + 'nrltm'[rank % 5] : word;
}

/** Gives texts of so many words. The chance of a word falls with its rank, and none is more common than `commonest`. */
function textSource(seed, commonest) {
  const random = seededRandom(seed);
  const word = () => wordAt(Math.floor(commonest * (VOCABULARY / commonest) ** (random(2 ** 30) / 2 ** 30)));
  return { random, text: (words) => Array.from({ length: words }, word).join(' ') };
}

/** In the order of arrival, which is not that of their keys. */
export function documents(count) {
  const { random, text } = textSource(1, 1);
  return Array.from({ length: count }, (_, at) => ({
    key: `note-${(Math.imul(at, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0')}`,
    title: text(3 + random(6)),
    body: text(15 + random(80)),
  }));
}

/** Queries of two to five words, no two alike: with any words, and with none of the thousand commonest. */
export function queries(count) {
  const from = ({ random, text }) => Array.from({ length: count }, () => text(2 + random(4)));
  return { any: from(textSource(2, 1)), rare: from(textSource(3, 1000)) };
}
