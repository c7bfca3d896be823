import { parseJson } from '../../value/parse-json.js';
import { getField, isArray, isObject, type Value } from '../../value/value.js';
import type { Use } from '../syntax/ast/query.js';

export interface Hint extends Use {
  /** The indexes that NO_INDEX names. Empty means all. */
  readonly avoided?: readonly string[];
}

export type Hints = ReadonlyMap<string, Hint>;

/** Reads hint comments as the USE clauses they amount to, by alias. What is not understood is ignored, as a comment is. */
export function parseHints(texts: readonly string[]): Hints {
  const hints = new Map<string, Hint>();
  const add = (alias: Value, use: Hint): void => {
    if (typeof alias === 'string') hints.set(alias, { ...hints.get(alias), ...use });
  };
  for (const text of texts) (/^[{"]/.test(text) ? readJsonHints : readSimpleHints)(text, add);
  return hints;
}

type AddHint = (alias: Value, use: Hint) => void;

function readSimpleHints(text: string, add: AddHint): void {
  for (const [, name, inside] of text.matchAll(/\b((?:no_|avoid_)?index|use_nl|use_hash)\s*\(([^()]*)\)/gi)) {
    const words = inside
      .replaceAll('`', '')
      .split(/[\s,]+/)
      .filter(Boolean);
    if (/index$/i.test(name)) add(words[0], indexHint(name, words.slice(1)));
    else for (const [alias, side] of words.map((word) => word.split('/'))) add(alias, { join: joinHint(name, side) });
  }
}

function readJsonHints(text: string, add: AddHint): void {
  let hints: Value;
  try {
    hints = parseJson(text.startsWith('{') ? text : `{${text}}`);
  } catch {
    return;
  }
  for (const [name, given] of isObject(hints) ? Object.entries(hints) : []) {
    for (const hint of isArray(given) ? given : [given]) {
      const alias = getField(hint, 'keyspace') ?? getField(hint, 'alias');
      const indexes = [getField(hint, 'indexes')].flat().filter((index) => typeof index === 'string');
      if (/^(no_|avoid_)?index$/i.test(name)) add(alias, indexHint(name, indexes));
      else if (/^use_(nl|hash)$/i.test(name)) add(alias, { join: joinHint(name, getField(hint, 'option')) });
    }
  }
}

function indexHint(name: string, indexes: readonly string[]): Hint {
  return name.toLowerCase() === 'index' ? { indexes } : { avoided: indexes };
}

function joinHint(name: string, side: Value): Use['join'] {
  if (name.toLowerCase() === 'use_nl') return 'nl';
  return typeof side === 'string' && side.toLowerCase() === 'probe' ? 'probe' : 'build';
}
