/** A member's place in a roster, by which it leaves. */
export interface Seat<Member> {
  readonly member: Member;
  previous: Seat<Member> | undefined;
  next: Seat<Member> | undefined;
  isTaken: boolean;
}

/** Members in the order they came. A `Set` would rebuild its table again and again as single members come and go. */
export class Roster<Member> implements Iterable<Member> {
  private first: Seat<Member> | undefined;
  private last: Seat<Member> | undefined;

  get isEmpty(): boolean {
    return this.first === undefined;
  }

  add(member: Member): Seat<Member> {
    const seat: Seat<Member> = { member, previous: this.last, next: undefined, isTaken: true };
    if (this.last) this.last.next = seat;
    else this.first = seat;
    return (this.last = seat);
  }

  /** Leaving twice does nothing. A loop over the roster goes on from a seat that has been left. */
  remove(seat: Seat<Member>): void {
    if (!seat.isTaken) return;
    const { previous, next } = seat;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    seat.isTaken = false;
    seat.previous = undefined;
  }

  *[Symbol.iterator](): Iterator<Member> {
    for (let seat = this.first; seat; seat = seat.next) if (seat.isTaken) yield seat.member;
  }
}
