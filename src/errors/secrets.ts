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
