import { distance } from 'fastest-levenshtein';

const QUOTED_CHARACTERS = 80;

/** Quotes a user's text for a message, shortened and with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(text.length > QUOTED_CHARACTERS ? `${text.slice(0, QUOTED_CHARACTERS)}…` : text);
}

/** The candidate that `name` is most likely a misspelling of. */
function nearMiss(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = name.length <= 3 ? 2 : name.length <= 8 ? 3 : 4;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) >= bestDistance) continue;
    const apart = distance(name.toLowerCase(), candidate.toLowerCase());
    if (apart < bestDistance) {
      best = candidate;
      bestDistance = apart;
    }
  }
  return best;
}

/** A sentence to append to a message, with its leading space, or nothing when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const match = nearMiss(name, candidates);
  return match === undefined ? '' : ` Did you mean ${match}?`;
}

/** The message without its "Did you mean" sentences, but for those whose name `keeps` accepts. */
export function withoutHints(message: string, keeps: (name: string) => boolean): string {
  return message.replace(/ Did you mean (.{1,1024}?)\?(?=\s|$)/g, (hint, name: string) => (keeps(name) ? hint : ''));
}

const CURL = /\bcurl\b/i;
const CURL_CREDENTIALS = /user\b|passphrase|header|@/i;

/** A password may follow. The last two forms catch a statement whose first words are misspelt or commented. */
export const USER_DEFINITION = /\b(?:create|alter)\s+user\b|\buser\s+\S+\s+password\b|(?<=[\s/])password(?=\s+["'“‘])/i;

/**
 * Whether text may spell out a password, so that no message may quote from it. This looks at words and not at
 * syntax: in a statement with a quote missing, the password is not a string.
 */
export function mayHoldPassword(text: string): boolean {
  return USER_DEFINITION.test(text) || (CURL.test(text) && CURL_CREDENTIALS.test(text));
}
