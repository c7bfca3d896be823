// NeDB's data file is a log: each line is a version of a document, a deletion, or a change to an index.
import { failure, TuffetError } from '../../errors/tuffet-error.js';
import { parseJson } from '../../value/parse-json.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, isNumeric, type Value } from '../../value/value.js';
import type { InputRecord, Records } from '../input/json-record.js';
import { Spool } from '../spool.js';
import { atLine } from '../wording.js';
import { isoDate, keyOfId, unwrapAll } from './convert.js';

export const NEDB_MARK = /[{,]\s*"\$\$(?:date|deleted|indexCreated|indexRemoved)"\s*:/;
/** The JSON of an id that NeDB made up, with both cases of letters. A log that was compacted may show no other sign. */
export const NEDB_ID = /^"(?=[A-Z\d]*[a-z])(?=[a-z\d]*[A-Z])[A-Za-z\d]{16}"/;

const GROUP_CHARACTERS = 64 * 1024;

/** Nothing is given before the end of the log, since its last line may delete its first. Only the ids wait in memory. */
export async function* fromNedbLog(records: Records): Records {
  const spool = new Spool();
  /** The position in the spool of each live document's last version. */
  const latest = new Map<string, number>();
  try {
    let versions = 0;
    for await (const group of records) {
      for (const record of group) {
        if (record instanceof TuffetError) {
          yield [record];
          continue;
        }
        const { line, value } = record;
        const key = keyOfId(getField(value, '_id'));
        if (key === undefined) {
          if (!changesIndex(value)) yield [withoutId(line)];
        } else if (getField(value, '$$deleted') === true) {
          latest.delete(key);
        } else {
          latest.set(key, versions++);
          await spool.add(stringifyJson([line, key, value]));
        }
      }
    }
    yield* liveVersions(spool, new Set(latest.values()));
  } finally {
    await spool.close();
  }
}

async function* liveVersions(spool: Spool, live: ReadonlySet<number>): Records {
  const group: InputRecord[] = [];
  let position = 0;
  let characters = 0;
  for await (const text of spool.lines()) {
    if (!live.has(position++)) continue;
    const [line, key, written] = parseJson(text, 2) as [number, string, Value];
    const value = unwrapAll(written, ({ $$date }) => (isNumeric($$date) ? isoDate($$date) : $$date));
    group.push({ line, key, value, length: text.length });
    if ((characters += text.length) < GROUP_CHARACTERS) continue;
    yield group.splice(0);
    characters = 0;
  }
  yield group;
}

function changesIndex(entry: Value): boolean {
  return (getField(entry, '$$indexCreated') ?? getField(entry, '$$indexRemoved')) !== undefined;
}

function withoutId(line: number): TuffetError {
  const advice = 'If the file is not from NeDB, pass --format jsonl.';
  return atLine(line, failure('unusableRecord', `The record has no _id. ${advice}`));
}
