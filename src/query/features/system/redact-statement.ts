import { USER_DEFINITION } from '../../../errors/wording.js';

const MAX_KEPT_CHARACTERS = 16_384;

/**
 * Signs that a statement may hold a secret. Add one for each new feature that takes a secret.
 * They match text and not syntax, so they also work on a statement that does not parse or that is inside a string.
 */
const SECRET_SIGNS: readonly RegExp[] = [/password/i, /\bcurl\b/i];

/** Strings, comments and quoted names. One that is left open runs to the end. */
const QUOTED = /(["'`])(?:\\.?|\1\1|(?!\1)[^\\])*\1?|\/\*.*?(?:\*\/|$)|--[^\r\n]*/gs;

/**
 * A statement's text as it may be kept and shown to others: of bounded length, and without secrets.
 * A secret can reach its use through any variable, so where there is a sign of one, every string is masked.
 */
export function redactStatement(text: string, hasSecret = false): string {
  // What follows is dropped whole, because a mistyped password need not be a string.
  const user = USER_DEFINITION.exec(text);
  const end = Math.min(user ? user.index + user[0].length : text.length, MAX_KEPT_CHARACTERS);
  let kept = text.slice(0, end);
  if (hasSecret || user || SECRET_SIGNS.some((sign) => sign.test(text))) kept = kept.replace(QUOTED, mask);
  // A copy, because a slice would keep all of the text in memory.
  return Buffer.from(end < text.length ? `${kept} …` : kept).toString();
}

function mask(quoted: string): string {
  return quoted[0] === '`' ? quoted : quoted[0] === '"' || quoted[0] === "'" ? '"***"' : ' ';
}
