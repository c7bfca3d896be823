import type { Lease } from '../definition/definition.js';

/** A uniform random sample of a stream of unknown length. It gets smaller when its members outgrow its room. */
export class Reservoir<T> {
  private readonly slots: { readonly member: T; readonly bytes: number }[] = [];
  private seen = 0;
  private heldBytes = 0;

  constructor(
    public capacity: number,
    private readonly roomBytes: number,
    private readonly lease: Lease,
  ) {}

  get members(): T[] {
    return this.slots.map(({ member }) => member);
  }

  /** Counts the stream's next element. If this is true, pass that element to `add`. */
  wantsNext(): boolean {
    return Math.random() * ++this.seen < this.capacity;
  }

  add(member: T, bytes: number): void {
    if (this.slots.length === this.capacity) this.dropOne();
    this.slots.push({ member, bytes });
    this.charge(bytes);
    while (this.heldBytes > this.roomBytes && this.slots.length > 1) {
      this.dropOne();
      this.capacity = this.slots.length;
    }
  }

  private dropOne(): void {
    const at = Math.floor(Math.random() * this.slots.length);
    this.charge(-this.slots[at].bytes);
    this.slots[at] = this.slots[this.slots.length - 1];
    this.slots.pop();
  }

  private charge(bytes: number): void {
    this.lease.add(bytes);
    this.heldBytes += bytes;
  }
}
