import { readCounts } from '../../kv/backend/bookkeeping.js';
import { prefixRange, SPACE_BYTES, spacePrefix, type KeyRange } from '../../kv/backend/keys.js';
import { readPages } from '../../kv/backend/reader.js';
import { afterSection, HIDDEN, Section, sectionKey, type Name } from '../../kv/revisions/history-space.js';
import { revOf } from '../../kv/revisions/revision-tree.js';
import type { HistoryReader, Versioned } from '../../sync/history/history-reader.js';
import { idOf } from '../../sync/protocol/content.js';
import { afterPrefix, compareBytes, textToBytes, type Bytes } from '../../value/bytes.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { isArray, type Value, type ValueObject } from '../../value/value.js';
import type { Access } from './access.js';
import { sequenceText } from './changes-feed.js';
import { badRequest, CouchError } from './couch-error.js';
import type { CouchExchange } from './couch-exchange.js';
import { findById, readOptions, renderWinner, writeEach } from './reads.js';

/** After every id, because UTF-8 has no such byte. */
const AFTER_ALL: Bytes = '\xff';
const IS_ESCAPED = /^~*_/;

/** A user with a condition is not told how many documents the others have. */
export function documentCount({ condition }: Access, { reader, spaces, state }: HistoryReader): number {
  return condition ? 0 : readCounts(reader, spaces.collection).documents + state.hidden;
}

export async function answerAllDocs(exchange: CouchExchange, access: Access): Promise<void> {
  exchange.allow('GET', 'POST');
  access.require('query_select');
  const { keys: posted, ...options } = exchange.method === 'POST' ? await exchange.object() : ({} as ValueObject);
  // The body may hold any parameter.
  for (const [name, value] of Object.entries(options))
    if (!exchange.query.has(name)) exchange.query.set(name, stringifyJson(value));
  const keys = posted ?? exchange.parameter('keys');
  if (keys !== undefined && !isArray(keys)) throw badRequest('`keys` member must be an array.');
  const descending = exchange.flag('descending');
  const documents = exchange.flag('include_docs') ? readOptions(exchange) : undefined;
  const skip = exchange.count('skip') ?? 0;
  const end = skip + (exchange.count('limit') ?? Infinity);
  const range = idRange(exchange, descending, keys !== undefined);

  const row = (history: HistoryReader, stored: Versioned): string => {
    const [winner] = stored.tree.leaves;
    const id = JSON.stringify(idOf(stored.name));
    const value = `{"rev":"${revOf(winner)}"${winner.deleted ? ',"deleted":true' : ''}}`;
    const document = documents && (winner.deleted ? 'null' : renderWinner(access, history, stored, documents));
    return `{"id":${id},"key":${id},"value":${value}${document ? `,"doc":${document}` : ''}}`;
  };
  const { latest } = access.replica;
  const sequence = exchange.flag('update_seq')
    ? `"update_seq":"${sequenceText(access, latest, latest.state.sequence)}",`
    : '';
  await exchange.write(
    `{"total_rows":${documentCount(access, latest)},"offset":${keys ? null : skip},${sequence}"rows":[`,
  );
  if (keys) {
    await writeEach(exchange, access, (descending ? keys.toReversed() : keys).slice(skip, end), (history, key) => {
      const stored = findById(access, history, key);
      return stored ? row(history, stored) : `{"key":${stringifyJson(key)},"error":"not_found"}`;
    });
  } else {
    const list = { isEmpty: true };
    let seen = 0;
    const textOf = (history: HistoryReader, name: Name): string | undefined => {
      const stored = seen < end ? access.find(history, name) : undefined;
      return stored && !stored.tree.leaves[0].deleted && seen++ >= skip ? row(history, stored) : undefined;
    };
    for await (const names of namesIn(latest, range)) {
      await writeEach(exchange, access, names, textOf, list);
      if (seen >= end) break;
    }
  }
  await exchange.end(']}\n');
}

/** Over the bytes of ids. */
function idRange(exchange: CouchExchange, reverse: boolean, hasKeys: boolean): KeyRange {
  const key = exchange.parameter('key');
  const first = exchange.parameter('startkey', 'start_key') ?? key;
  const last = exchange.parameter('endkey', 'end_key') ?? key;
  const parseError = (reason: string): CouchError => new CouchError(400, 'query_parse_error', reason);
  if (hasKeys && (first !== undefined || last !== undefined))
    throw parseError('`keys` is incompatible with `key`, `start_key` and `end_key`');
  const bytesOf = (value: Value, absent: Bytes): Bytes =>
    value === undefined
      ? absent
      : typeof value === 'string'
        ? textToBytes(value)
        : typeof value === 'object' && value
          ? AFTER_ALL
          : '';
  const low = bytesOf(reverse ? last : first, '');
  const high = bytesOf(reverse ? first : last, AFTER_ALL);
  const isOpenEnded = !exchange.flag('inclusive_end', true);
  return { from: reverse && isOpenEnded ? `${low}\0` : low, to: !reverse && isOpenEnded ? high : `${high}\0`, reverse };
}

/** In the order of the ids. Those that are not their keys are few, and are sorted in memory. */
async function* namesIn({ reader, spaces }: HistoryReader, { from, to, reverse }: KeyRange): AsyncGenerator<Name[]> {
  if (from >= to) return;
  const prefix = spacePrefix(spaces.collection);
  const idBytes = (name: Name): Bytes => textToBytes(idOf(name));
  const order = (a: Name, b: Name): number => compareBytes(idBytes(a), idBytes(b)) * (reverse ? -1 : 1);
  let moved: Name[] = [];
  const designs = sectionKey(spaces.history, Section.trees, HIDDEN);
  for await (const { keys } of readPages(reader, { from: designs, to: afterPrefix(designs) }))
    moved.push(...keys.map(afterSection));
  for (const start of ['_', '~']) {
    for await (const { keys } of readPages(reader, prefixRange(prefix + start))) {
      moved.push(...keys.map((key) => key.slice(SPACE_BYTES)).filter((name) => IS_ESCAPED.test(name)));
    }
  }
  moved = moved.filter((name) => idBytes(name) >= from && idBytes(name) < to).sort(order);
  for await (const { keys } of readPages(reader, { from: prefix + from, to: prefix + to, reverse })) {
    const names = keys.map((key) => key.slice(SPACE_BYTES)).filter((name) => !IS_ESCAPED.test(name));
    if (names.length === 0) continue;
    const later = moved.findIndex((name) => order(name, names.at(-1)!) > 0);
    const due = moved.splice(0, later < 0 ? moved.length : later);
    yield due.length > 0 ? [...names, ...due].sort(order) : names;
  }
  yield moved;
}
