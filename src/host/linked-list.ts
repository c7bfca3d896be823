/** A member's place in a list, by which it is removed. */
export interface ListNode<Member> {
  readonly member: Member;
  previous: ListNode<Member> | undefined;
  next: ListNode<Member> | undefined;
  isLinked: boolean;
}

/** Members in the order they came. A `Set` would rebuild its table again and again as single members come and go. */
export class LinkedList<Member> implements Iterable<Member> {
  private first: ListNode<Member> | undefined;
  private last: ListNode<Member> | undefined;

  get isEmpty(): boolean {
    return this.first === undefined;
  }

  add(member: Member): ListNode<Member> {
    const node: ListNode<Member> = { member, previous: this.last, next: undefined, isLinked: true };
    if (this.last) this.last.next = node;
    else this.first = node;
    return (this.last = node);
  }

  /** Removing twice does nothing. A loop over the list goes on from a node that has been removed. */
  remove(node: ListNode<Member>): void {
    if (!node.isLinked) return;
    const { previous, next } = node;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    node.isLinked = false;
    node.previous = undefined;
  }

  *[Symbol.iterator](): Iterator<Member> {
    for (let node = this.first; node; node = node.next) if (node.isLinked) yield node.member;
  }
}
