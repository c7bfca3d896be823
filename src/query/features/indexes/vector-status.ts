import type { IndexRecord } from '../../../index/core/definitions.js';
import { readState } from '../../../index/vector/layout.js';
import { isRetraining } from '../../../index/vector/retrainer.js';
import type { Reader } from '../../../kv/backend/reader.js';
import type { ValueObject } from '../../../value/value.js';
import { withClauseOf } from './vector-options.js';

/** What `system:indexes` shows of a vector index's definition. */
export function vectorFields({ definition: { variety, keys, vector } }: IndexRecord): ValueObject {
  if (variety !== 'vector') return { with: vector && withClauseOf(vector) };
  const [key, ...include] = keys;
  return {
    index_key: [key],
    is_vector: true,
    include: include.length > 0 ? include : undefined,
    with: withClauseOf(vector!),
  };
}

/** What it shows of the training. */
export function vectorStats(reader: Reader, index: IndexRecord): ValueObject {
  const state = index.definition.vector && index.state === 'online' ? readState(reader, index.space) : undefined;
  if (!state) return {};
  const { lists, vectors } = state.active;
  return { centroids: lists, trained_on: lists > 0 ? vectors : 0, retraining: isRetraining(reader, index, state) };
}
