import type { Reader } from '../../kv/backend/reader.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from '../core/definitions.js';
import { damaged } from '../core/indexer.js';
import type { Codebook } from './codebook.js';
import type { Pause } from './k-means.js';
import { generationPrefix, listPrefix, readState } from './layout.js';
import type { ListCache } from './list-cache.js';
import type { PackedList } from './packed-list.js';
import type { Extras } from './vector-entry.js';
import type { VectorIndex } from './vector-index.js';

/** An entry that a search found. */
export interface Neighbour {
  readonly key: Bytes;
  readonly extras: Extras | undefined;
  /** Its distance from the query, as its code gives it. */
  readonly estimate: number;
}

/** The entries of a list that are still in the running. The score of any other is NaN. */
export interface Scored extends Pick<PackedList, 'keys' | 'extras'> {
  readonly scores: Float32Array;
}

export interface SearchContext {
  readonly reader: Reader;
  readonly cache: ListCache;
  /** The time by which documents count as expired. */
  readonly now: number;
  readonly pause: Pause;
  /** Told of the memory that the search holds. */
  hold(bytes: number): void;
  /** Strikes out the entries that are not wanted, and says how many. */
  readonly filter?: (list: Scored, codebook: Codebook) => number;
}

interface Found {
  readonly score: number;
  readonly list: Scored;
  readonly at: number;
}

/** One query's way through a vector index: it probes lists, nearest centroid first, and hands out their best entries. */
export class Search {
  readonly codebook: Codebook;
  readonly isTrained: boolean;
  /** How many lists have been probed, how many entries they had, and how many of those were live and wanted. */
  probed = 0;
  examined = 0;
  admitted = 0;
  private readonly prefix: Bytes;
  private readonly listScores: Float32Array;
  private order: number[] = [];
  private readonly pool: Scored[] = [];

  constructor(
    private readonly index: IndexRecord,
    vector: VectorIndex,
    private readonly query: Float32Array,
    private readonly context: SearchContext,
  ) {
    const active = readState(context.reader, index.space)?.active;
    if (!active) throw damaged(index, 'its state is missing');
    this.codebook = vector.codebookOf(context.reader, index, active);
    this.isTrained = active.lists > 0;
    this.prefix = generationPrefix(index.space, active);
    this.listScores = this.codebook.scoreLists(query).map((score) => (Number.isNaN(score) ? Infinity : score));
  }

  get isExhaustive(): boolean {
    return this.probed === this.codebook.lists;
  }

  /** Goes on until `count` lists have been probed in all. */
  async probe(count: number): Promise<void> {
    const { reader, cache, pause } = this.context;
    const { codeBytes } = this.codebook.quantizer;
    const lists = this.nearestLists(count).slice(this.probed);
    const prefixes = lists.map((list) => listPrefix(this.prefix, list));
    // All at once, because a commit during a wait would put the cache out of this reader's reach.
    const cached = prefixes.map((prefix) => cache.find(reader, prefix, codeBytes));
    for (let at = 0; at < lists.length; at++) {
      this.admit(lists[at], cached[at] ?? (await cache.load(reader, this.index, prefixes[at], codeBytes)));
      const turn = pause();
      if (turn) await turn;
    }
  }

  /** The nearest entries of the probed lists that have not been taken yet, in order. */
  take(count: number): Neighbour[] {
    let best: Found[] = [];
    let worst = Infinity;
    for (const list of this.pool) {
      const { scores } = list;
      for (let at = 0; at < scores.length; at++) {
        if (!(scores[at] <= worst) || best.push({ score: scores[at], list, at }) < 2 * count) continue;
        best = best.sort(nearerFirst).slice(0, count);
        worst = best[count - 1].score;
      }
    }
    return best
      .sort(nearerFirst)
      .slice(0, count)
      .map(({ score, list, at }) => {
        list.scores[at] = NaN;
        return { key: list.keys[at], extras: list.extras?.[at], estimate: this.codebook.distanceOf(score) };
      });
  }

  /** Sorting numbers alone is several times quicker than sorting the lists by them. */
  private nearestLists(count: number): number[] {
    const { listScores } = this;
    if (count > this.order.length && !this.isExhaustive) {
      const bound = listScores.toSorted()[Math.min(count, listScores.length) - 1];
      this.order = [];
      for (let list = 0; list < listScores.length; list++) if (listScores[list] <= bound) this.order.push(list);
      this.order.sort((a, b) => listScores[a] - listScores[b] || a - b);
    }
    return this.order.slice(0, count);
  }

  private admit(number: number, { keys, codes, extras, overheadBytes }: PackedList): void {
    const { now, filter, hold } = this.context;
    const list: Scored = { keys, extras, scores: this.codebook.scoreCodes(this.query, number, codes) };
    let left = keys.length;
    for (let at = 0; extras && at < extras.length; at++) {
      const expiresAt = extras[at]?.expiresAt;
      if (!expiresAt || expiresAt > now) continue;
      list.scores[at] = NaN;
      left--;
    }
    left -= filter?.(list, this.codebook) ?? 0;
    this.probed++;
    this.examined += keys.length;
    this.admitted += left;
    if (left === 0) return;
    hold(overheadBytes + list.scores.byteLength);
    this.pool.push(list);
  }
}

/** Equal entries come in the order of their keys, so that pages of one query agree with each other. */
function nearerFirst(a: Found, b: Found): number {
  if (a.score !== b.score) return a.score < b.score ? -1 : 1;
  return a.list.keys[a.at] < b.list.keys[b.at] ? -1 : 1;
}
