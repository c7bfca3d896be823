import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { prefixRange } from '../../kv/backend/keys.js';
import type { Reader } from '../../kv/backend/reader.js';
import { bytesToText, type Bytes } from '../../value/bytes.js';
import { stringifyJson } from '../../value/stringify-json.js';
import type { IndexRecord } from '../core/definitions.js';
import type { Directions } from '../core/indexer.js';
import { endOfColumns, hasUnknownColumn, isLiveEntry, valuesOf } from './entries.js';
import { readRanges } from './read-ranges.js';

const SHOWN_CHARACTERS = 120;

/** Throws if one of `keys` shares its columns with another live entry. As in SQL, NULL and MISSING never collide. */
export async function checkUnique(
  reader: Reader,
  index: IndexRecord,
  directions: Directions,
  keys: readonly Bytes[],
  now: number,
): Promise<void> {
  const columnsIn = (key: Bytes): Bytes => key.slice(0, endOfColumns(key, directions));
  const claimed = new Set(keys.filter((key) => !hasUnknownColumn(key, directions)).map(columnsIn));
  let previous: Bytes = '';
  for await (const page of readRanges(reader, [...claimed].sort().map(prefixRange))) {
    page.keys.forEach((key, at) => {
      if (!isLiveEntry(page.entries[at], now)) return;
      if (previous.startsWith(columnsIn(key))) throw collision(index, directions, [previous, key]);
      previous = key;
    });
  }
}

function collision(index: IndexRecord, directions: Directions, keys: readonly Bytes[]): TuffetError {
  const documents = keys.map((key) => quote(bytesToText(key.slice(endOfColumns(key, directions))))).join(' and ');
  const text = valuesOf(keys[0], directions)
    .map((value) => stringifyJson(value))
    .join(', ');
  const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
  const problem = `The unique index ${quote(index.name)} cannot hold (${shown}) for both ${documents}`;
  return failure('uniqueViolation', `${problem}. Change the value in one of them.`);
}
