/** A spreadsheet takes a cell that starts so for a formula. Leading apostrophes count, so that a guard can be undone. */
const FORMULA = /^'*(?:[\t\r\n]|\s*[-+=@＝＋－＠])/;

/** An apostrophe in front makes a spreadsheet show the text as it is. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
