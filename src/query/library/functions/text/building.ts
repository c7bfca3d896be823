import { constants } from 'node:buffer';
import { failure } from '../../../../errors/tuffet-error.js';
import type { FunctionContext } from '../../definition/definition.js';

/** What a string costs as an element of an array, beside its characters. */
export const PIECE_BYTES = 32;

const PIECES_PER_CHUNK = 4096;

/** Call before building a string of this many UTF-16 units. */
export function reserveText(length: number, context: FunctionContext): void {
  context.allocate(length);
  checkTextLength(length);
}

export function checkTextLength(length: number): void {
  if (length <= constants.MAX_STRING_LENGTH) return;
  const limit = constants.MAX_STRING_LENGTH.toLocaleString('en');
  throw failure('outOfRange', `A string cannot be longer than ${limit} characters. Build it in parts.`);
}

export function joinTexts(texts: readonly string[], separator: string, context: FunctionContext): string {
  let length = separator.length * Math.max(0, texts.length - 1);
  for (const text of texts) length += text.length;
  reserveText(length, context);
  return texts.join(separator);
}

/** Builds a string of unknown length within the quota. `+=` would keep a node in memory for every piece. */
export class TextBuilder {
  private chunks = '';
  private pieces: string[] = [];
  private length = 0;

  constructor(private readonly context: FunctionContext) {}

  add(piece: string): void {
    this.context.allocate(piece.length);
    checkTextLength((this.length += piece.length));
    if (this.pieces.push(piece) < PIECES_PER_CHUNK) return;
    this.context.checkpoint();
    this.chunks = this.finish();
    this.pieces = [];
  }

  finish(): string {
    return this.chunks + this.pieces.join('');
  }
}

/** Gathers strings into an array within the quota. */
export function collectTexts(texts: Iterable<string>, context: FunctionContext): string[] {
  const collected: string[] = [];
  for (const text of texts) {
    context.allocate(PIECE_BYTES + text.length);
    collected.push(text);
  }
  return collected;
}
