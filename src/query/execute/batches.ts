import { isPromise } from '../../host/identity.js';

/**
 * Items in batches. When all of them are few and at hand, they come as a plain list of at most one batch: a small
 * statement would otherwise spend most of its time on promises. `for await` reads either form.
 */
export type Batches<Item> = AsyncIterable<Item[]> | Ready<Item>;

export type Ready<Item> = readonly [] | readonly [Item[]];

export function isReady<Item>(batches: Batches<Item>): batches is Ready<Item> {
  return Array.isArray(batches);
}

export function readyBatch<Item>(items: Item[]): Ready<Item> {
  return items.length > 0 ? [items] : [];
}

/** Goes on at once, unless the value is still to come. */
export function andThen<Given, Next>(
  value: Given | Promise<Given>,
  next: (value: Given) => Next | Promise<Next>,
): Next | Promise<Next> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** The batches that follow from a value, which may still be to come. */
export function batchesAfter<Given, Item>(
  value: Given | Promise<Given>,
  next: (value: Given) => Batches<Item>,
): Batches<Item> {
  if (!isPromise(value)) return next(value);
  // The caller may never ask for a batch.
  value.catch(() => {});
  return waitFor(value, next);
}

async function* waitFor<Given, Item>(
  value: Promise<Given>,
  next: (value: Given) => Batches<Item>,
): AsyncGenerator<Item[]> {
  yield* next(await value);
}

/** Changes each batch, and drops those that come out empty. */
export function mapBatches<From, To>(
  batches: Batches<From>,
  step: (batch: From[]) => To[] | Promise<To[]>,
): Batches<To> {
  if (!isReady(batches)) return mapEach(batches, step);
  return batches.length === 0 ? batches : batchesAfter(step(batches[0]), readyBatch);
}

async function* mapEach<From, To>(
  batches: AsyncIterable<From[]>,
  step: (batch: From[]) => To[] | Promise<To[]>,
): AsyncGenerator<To[]> {
  for await (const batch of batches) {
    const changed = await step(batch);
    if (changed.length > 0) yield changed;
  }
}
