import { plainJson } from '../../host/prototypes.js';
import { prefixRange } from '../../kv/backend/keys.js';
import { readPages } from '../../kv/backend/reader.js';
import { Section, sectionKey, textEntry, textOf } from '../../kv/revisions/history-space.js';
import { textToBytes, type Bytes } from '../../value/bytes.js';
import type { HistoryReader } from '../history/history-reader.js';
import type { Replica } from '../history/replica.js';

/** How many a status shows. All of them are stored, and tried again. */
const MOST_SHOWN = 1000;

export type Direction = 'push' | 'pull';

export interface Rejection {
  /** On the wire. */
  readonly id: string;
  readonly revs: readonly string[];
  readonly reason: string;
}

/** The documents of one direction that could not cross. They are stored before a checkpoint passes them. */
export class Rejections {
  readonly shown = new Map<string, Rejection>();
  private count = 0;

  constructor(
    private readonly replica: Replica,
    private readonly direction: Direction,
    private readonly replicationId: string,
  ) {}

  async load(): Promise<void> {
    this.shown.clear();
    this.count = 0;
    for await (const page of this.pages()) {
      this.count += page.length;
      for (const rejection of page) this.show(rejection);
    }
  }

  get isEmpty(): boolean {
    return this.count === 0;
  }

  has(id: string): boolean {
    return this.count > 0 && this.replica.latest.reader.get(this.keyOf(id)) !== undefined;
  }

  async *pages(): AsyncGenerator<Rejection[]> {
    const { reader, spaces } = this.replica.latest;
    const range = prefixRange(sectionKey(spaces.history, Section.rejections, this.direction));
    for await (const { keys, entries } of readPages(reader, range)) {
      const own = entries.filter((_, at) => keys[at].endsWith(this.replicationId));
      if (own.length > 0) yield own.map((entry) => JSON.parse(textOf(entry)) as Rejection);
    }
  }

  /** Records the outcome of trying `ids`: those that are not among `refused` have crossed. */
  async update(ids: readonly string[], refused: readonly Rejection[]): Promise<void> {
    const outcomes = new Map<string, Rejection | undefined>();
    if (this.count > 0) for (const id of ids) if (this.has(id)) outcomes.set(id, undefined);
    for (const rejection of refused) outcomes.set(rejection.id, rejection);
    if (outcomes.size === 0) return;
    this.count += await this.replica.write(({ draft }) => {
      let added = 0;
      for (const [id, rejection] of outcomes) {
        added += Number(rejection !== undefined) - Number(draft.get(this.keyOf(id)) !== undefined);
        draft.set(this.keyOf(id), rejection && textEntry(plainJson(rejection)));
      }
      return added;
    });
    for (const [id, rejection] of outcomes) {
      if (rejection) this.show(rejection);
      else this.shown.delete(id);
    }
    if (this.shown.size < Math.min(this.count, MOST_SHOWN / 2)) await this.load();
  }

  private show(rejection: Rejection): void {
    if (this.shown.size < MOST_SHOWN || this.shown.has(rejection.id)) this.shown.set(rejection.id, rejection);
  }

  private keyOf(id: string): Bytes {
    return sectionKey(
      this.replica.spaces.history,
      Section.rejections,
      `${this.direction}${textToBytes(id)}\xfe${this.replicationId}`,
    );
  }
}

/** The ids of the documents that some server has refused. */
export async function refusedIds({ reader, spaces }: HistoryReader): Promise<Set<string>> {
  const ids = new Set<string>();
  for await (const { entries } of readPages(
    reader,
    prefixRange(sectionKey(spaces.history, Section.rejections, 'push')),
  )) {
    for (const entry of entries) ids.add((JSON.parse(textOf(entry)) as Rejection).id);
  }
  return ids;
}
