import type { Background } from '../../../../tasks/background.js';
import type { TaskItems, TasksCache } from '../../../../tasks/tasks-cache.js';
import { MIB } from '../../../../value/limits.js';

/** For one session, and for all together. */
const MAX_CHARACTERS = 2 * MIB;
const MAX_TOTAL_CHARACTERS = 8 * MIB;
/** No statement waits for the catalog's sync, so a crash loses what was collected in this long. */
const SAVE_DELAY_MS = 1000;

interface Tally {
  readonly counts: Map<string, number>;
  runs: number;
  characters: number;
}

/** The statements of the sessions that have no results yet, by task. Saved in batches. */
export class Collected {
  private readonly tallies = new Map<string, Tally>();
  private readonly unsaved = new Map<string, Map<string, number>>();
  private characters = 0;
  private cancelSave: (() => void) | undefined;

  constructor(
    private readonly cache: Pick<TasksCache<unknown>, 'itemsOf' | 'saveItems'>,
    private readonly background: Background,
  ) {}

  /** Goes on from what the task has saved. */
  open(id: string): void {
    const tally = { counts: this.cache.itemsOf(id), runs: 0, characters: 0 };
    for (const [item, count] of tally.counts) {
      tally.runs += count;
      tally.characters += item.length;
    }
    this.characters += tally.characters;
    this.tallies.set(id, tally);
  }

  /** Counts one run, unless the session is full. */
  add(id: string, item: string, maxRuns: number): void {
    const tally = this.tallies.get(id)!;
    const count = (tally.counts.get(item) ?? 0) + 1;
    const size = count === 1 ? item.length : 0;
    const fits = tally.characters + size <= MAX_CHARACTERS && this.characters + size <= MAX_TOTAL_CHARACTERS;
    if (tally.runs >= maxRuns || !fits) return;
    tally.runs++;
    tally.characters += size;
    this.characters += size;
    tally.counts.set(item, count);
    this.unsaved.set(id, (this.unsaved.get(id) ?? new Map<string, number>()).set(item, count));
    if (this.cancelSave) return;
    this.cancelSave = this.background.after(SAVE_DELAY_MS, this.save);
    // The timer lets the process end, and a program need not close its database first.
    process.once('exit', this.save);
  }

  itemsOf(id: string): TaskItems {
    return this.tallies.get(id)?.counts ?? new Map();
  }

  forget(id: string): void {
    this.characters -= this.tallies.get(id)?.characters ?? 0;
    this.tallies.delete(id);
    this.unsaved.delete(id);
  }

  readonly save = (): void => {
    this.cancelSave?.();
    this.cancelSave = undefined;
    process.off('exit', this.save);
    try {
      if (this.unsaved.size > 0) this.cache.saveItems(this.unsaved);
      this.unsaved.clear();
    } catch {
      // The counts are still in memory, where the analysis reads them, and the next save tries again.
    }
  };
}
