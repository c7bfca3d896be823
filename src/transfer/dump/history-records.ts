import { failure } from '../../errors/tuffet-error.js';
import { prefixRange, SPACE_BYTES, spacePrefix, type Space } from '../../kv/backend/keys.js';
import { CHECKSUM_BYTES, readPages, type Entry, type Reader } from '../../kv/backend/reader.js';
import { PORTABLE_SECTIONS, sectionKey, sectionOf } from '../../kv/revisions/history-space.js';
import { decodeTree, revOf } from '../../kv/revisions/revision-tree.js';
import { decodeBase64, type Bytes } from '../../value/bytes.js';
import type { ValueObject } from '../../value/value.js';
import { textField } from './table-kind.js';

/** The tombstones, earlier bodies and attachments of a synced collection. Its log and checkpoints stay behind. */
export async function* historyRecords(reader: Reader, space: Space): AsyncGenerator<ValueObject> {
  for (const section of PORTABLE_SECTIONS) {
    for await (const { keys, entries } of readPages(reader, prefixRange(sectionKey(space, section)))) {
      for (const [at, key] of keys.entries()) {
        yield { history: key.slice(SPACE_BYTES), data: entries[at].toString('base64', CHECKSUM_BYTES) };
      }
    }
  }
}

export function historyEntryOf(record: ValueObject, space: Space): { key: Bytes; entry: Entry } {
  const key = spacePrefix(space) + textField(record, 'history');
  const data = decodeBase64(textField(record, 'data'));
  if (!data || !PORTABLE_SECTIONS.includes(sectionOf(key))) throw failure('invalidDump', 'The history is malformed.');
  return { key, entry: Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), data]) };
}

/** The encoded revision tree of a document's record, if it has one. */
export function revisionsOf(record: ValueObject): string | undefined {
  if (record.revisions === undefined) return undefined;
  const text = textField(record, 'revisions');
  try {
    revOf(decodeTree(text).leaves[0]);
    return text;
  } catch (cause) {
    throw failure('invalidDump', 'The revisions are malformed.', { cause });
  }
}
