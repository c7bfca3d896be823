import { stringifyJson } from '../../value/stringify-json.js';
import type { Value } from '../../value/value.js';

export async function* jsonLines(values: AsyncIterable<Value>): AsyncGenerator<string> {
  for await (const value of values) yield `${stringifyJson(value)}\n`;
}

/** After an error the array stays unclosed, so that no reader takes a part for the whole. */
export async function* jsonArray(values: AsyncIterable<Value>, indent = 0): AsyncGenerator<string> {
  let empty = true;
  for await (const value of values) {
    const text = stringifyJson(value, { indent });
    yield `${empty ? '[' : ','}\n  ${indent ? text.replaceAll('\n', '\n  ') : text}`;
    empty = false;
  }
  yield empty ? '[]\n' : '\n]\n';
}

const CHUNK_CHARACTERS = 64 * 1024;

/** Joins small pieces of text into ones worth a system call. What came before an error is still given. */
export async function* inChunks(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  try {
    for await (const piece of pieces) {
      chunk += piece;
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
  } catch (error) {
    if (chunk !== '') yield chunk;
    throw error;
  }
  if (chunk !== '') yield chunk;
}
