import { isFailure, TuffetError } from './tuffet-error.js';
import { mayHoldPassword } from './wording.js';

const CONTEXT_CHARACTERS = 60;

/** Gives an error that carries an offset its line, its column and the marked line of `text`. */
export function locate(error: unknown, text: string): unknown {
  if (!(error instanceof TuffetError) || error.offset === undefined) return error;
  const offset = Math.min(error.offset, text.length);
  let line = 1;
  let lineStart = 0;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) {
    line++;
    lineStart = at + 1;
  }
  let column = 1;
  for (let at = lineStart; at < offset; at += text.codePointAt(at)! > 0xffff ? 2 : 1) column++;
  const place = `At line ${line}, column ${column}`;
  if (mayHoldPassword(text)) {
    const quotesToken = isFailure(error, 'syntax') || isFailure(error, 'ambiguousName');
    const problem = quotesToken ? error.message.replace(/"(?:[^"\\]|\\.)*"/g, '"…"') : (error as TuffetError).message;
    const message = `${problem}\n${place}, which is not shown because the statement may hold a password.`;
    return new TuffetError(error.code, message, { line, column });
  }

  const from = Math.max(lineStart, offset - CONTEXT_CHARACTERS);
  const before = (from > lineStart ? '…' : '') + text.slice(from, offset);
  const [after] = text.slice(offset, offset + CONTEXT_CHARACTERS).split(/[\r\n]/, 1);
  const shown = (before + after).replace(/\p{Cc}/gu, ' ');
  const marker = `${' '.repeat([...before].length)}^`;
  const message = `${error.message}\n${place}:\n  ${shown}\n  ${marker}`;
  return new TuffetError(error.code, message, { cause: error.cause, line, column });
}
