import { MIB } from '../value/limits.js';

const BATCH_ITEMS = 1000;
const BATCH_CHARACTERS = 2 * MIB;

/** Gathers items into commits. One commit is under way while the next is gathered, and none follows one that failed. */
export class BatchWriter<Item> {
  private batch: Item[] = [];
  private characters = 0;
  private committing: Promise<void> | undefined;

  constructor(private readonly commit: (batch: Item[]) => Promise<void>) {}

  /** Await what it returns before the next call. */
  add(item: Item, characters: number): Promise<void> | undefined {
    this.characters += characters;
    return this.batch.push(item) < BATCH_ITEMS && this.characters < BATCH_CHARACTERS ? undefined : this.send();
  }

  async flush(): Promise<void> {
    await this.send();
    await this.committing;
  }

  private async send(): Promise<void> {
    await this.committing;
    if (this.batch.length === 0) return;
    this.committing = this.commit(this.batch);
    // The next call throws the failure. Until then it must not count as unhandled.
    this.committing.catch(() => {});
    this.batch = [];
    this.characters = 0;
  }
}
