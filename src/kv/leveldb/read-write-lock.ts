/**
 * Lets many range reads, or one write, use LevelDB at a time. The bundled LevelDB 1.20 can bring old values back
 * if a snapshot is open across a write (google/leveldb issue 320), and every iterator holds one.
 * Reads and writes alternate when both wait, so neither starves.
 */
export class ReadWriteLock {
  private reads = 0;
  private writing = false;
  private readonly waitingReads: (() => void)[] = [];
  private waitingWrite: (() => void) | undefined;

  async read<T>(work: () => Promise<T>): Promise<T> {
    if (this.writing) await new Promise<void>((resolve) => this.waitingReads.push(resolve));
    else this.reads++;
    try {
      return await work();
    } finally {
      if (--this.reads === 0) this.waitingWrite?.();
    }
  }

  /** Callers must not overlap their writes. */
  async write<T>(work: () => Promise<T>): Promise<T> {
    this.writing = true;
    if (this.reads > 0) await new Promise<void>((resolve) => (this.waitingWrite = resolve));
    this.waitingWrite = undefined;
    try {
      return await work();
    } finally {
      this.writing = false;
      // Counted here, before they resume, so that the next write waits for them.
      this.reads = this.waitingReads.length;
      for (const resume of this.waitingReads.splice(0)) resume();
    }
  }
}
