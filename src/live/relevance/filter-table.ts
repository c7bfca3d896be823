import type { StoredDocument } from '../../kv/documents/record.js';
import type { StatementExecution } from '../../query/engine/engine.js';
import { ValueMap } from '../../value/value-map.js';
import { isArray, isTruthy, type Value } from '../../value/value.js';
import type { DocumentExpression } from './document-expression.js';
import type { DocumentFilter, Lookup } from './document-filter.js';

/** Past these, hashing would cost more than it saves, and the filter is tested directly. */
const MAX_CHOICES = 8;
const MAX_TABLES = 64;

export interface Subscriber {
  /** Set once it knows of a change, after which no more documents need testing for it. */
  readonly isStale: boolean;
  invalidate(): void;
  /** A fresh run, with the subscriber's parameters and limits, to evaluate expressions in. */
  newExecution(): StatementExecution;
}

interface Subscription {
  readonly subscriber: Subscriber;
  readonly condition: DocumentExpression | undefined;
}

/** All subscriptions that wait for certain values of one expression. */
interface ValueTable {
  readonly offered: DocumentExpression;
  readonly byValue: ValueMap<Set<Subscription>>;
}

/** The filters on one keyspace. A document finds those with an equality by hashing, however many there are. */
export class FilterTable {
  private readonly all = new Set<Subscription>();
  private readonly unhashed = new Set<Subscription>();
  private readonly tables = new Set<ValueTable>();

  get isEmpty(): boolean {
    return this.all.size === 0;
  }

  /** Returns the way to remove it. */
  add(subscriber: Subscriber, filter: DocumentFilter): () => void {
    const subscription = { subscriber, condition: filter.condition };
    const lookups = this.leastShared(filter, subscriber);
    const removals = lookups?.map((lookup) => this.hash(subscription, lookup)) ?? [];
    this.all.add(subscription);
    if (!lookups) this.unhashed.add(subscription);
    return () => {
      for (const remove of removals) remove();
      this.all.delete(subscription);
      this.unhashed.delete(subscription);
    };
  }

  invalidateAll(): void {
    for (const { subscriber } of this.all) subscriber.invalidate();
  }

  /** Invalidates each subscriber to whom one of the documents matters. In doubt, a document does. */
  notify(documents: readonly StoredDocument[]): void {
    for (const subscription of this.unhashed) test(subscription, documents);
    const candidates = new Map<Subscription, Set<StoredDocument>>();
    for (const table of this.tables) {
      try {
        gather(table, documents, candidates);
      } catch {
        for (const bucket of table.byValue.values()) for (const { subscriber } of bucket) subscriber.invalidate();
      }
    }
    for (const [subscription, own] of candidates) test(subscription, [...own]);
  }

  /** Of `type = "todo" AND owner = $1`, this picks the owner, because the type is everyone's. */
  private leastShared({ choices }: DocumentFilter, subscriber: Subscriber): Lookup[] | undefined {
    let best: Lookup[] | undefined;
    let fewest = Infinity;
    for (const choice of choices.slice(0, MAX_CHOICES)) {
      try {
        const lookups = choice(subscriber.newExecution());
        const sharers = this.sharersOf(lookups);
        if (sharers < fewest) {
          best = lookups;
          fewest = sharers;
        }
      } catch {
        // Running the statement reports the error.
      }
    }
    return best;
  }

  private sharersOf(lookups: readonly Lookup[]): number {
    const newOffers: DocumentExpression[] = [];
    let count = 0;
    for (const { offered, values } of lookups) {
      const table = this.tableFor(offered);
      if (table) for (const value of values) count += table.byValue.get(value)?.size ?? 0;
      else if (!newOffers.some((other) => other.isSameAs(offered))) newOffers.push(offered);
      if (this.tables.size + newOffers.length > MAX_TABLES) return Infinity;
    }
    return count;
  }

  private tableFor(offered: DocumentExpression): ValueTable | undefined {
    for (const table of this.tables) if (table.offered === offered || table.offered.isSameAs(offered)) return table;
    return undefined;
  }

  private hash(subscription: Subscription, { offered, values }: Lookup): () => void {
    const table = this.tableFor(offered) ?? { offered, byValue: new ValueMap() };
    const { byValue } = table;
    for (const value of values) byValue.set(value, (byValue.get(value) ?? new Set<Subscription>()).add(subscription));
    if (byValue.size > 0) this.tables.add(table);
    return () => {
      for (const value of values) {
        const bucket = byValue.get(value);
        if (bucket?.delete(subscription) && bucket.size === 0) byValue.delete(value);
      }
      if (byValue.size === 0) this.tables.delete(table);
    };
  }
}

function gather(
  { offered, byValue }: ValueTable,
  documents: readonly StoredDocument[],
  candidates: Map<Subscription, Set<StoredDocument>>,
): void {
  // The expression has no parameters, so any subscriber's execution will do.
  const [[{ subscriber }]] = byValue.values();
  const visit = (value: Value, document: StoredDocument): void => {
    for (const subscription of byValue.get(value) ?? []) {
      if (subscription.subscriber.isStale) continue;
      candidates.set(subscription, (candidates.get(subscription) ?? new Set<StoredDocument>()).add(document));
    }
  };
  offered.valuesOf(documents, subscriber.newExecution()).forEach((values, at) => {
    if (isArray(values)) for (const value of values) visit(value, documents[at]);
  });
}

function test({ subscriber, condition }: Subscription, documents: readonly StoredDocument[]): void {
  if (subscriber.isStale) return;
  try {
    if (condition && !condition.valuesOf(documents, subscriber.newExecution()).some(isTruthy)) return;
  } catch {
    // Running the statement reports the error, if it meets it too.
  }
  subscriber.invalidate();
}
