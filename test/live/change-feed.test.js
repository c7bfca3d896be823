// The ways in which a change could be overlooked: in a long commit, behind a backlog, or through an error.
import { expect, test, vi } from 'vitest';
import { ChangeFeed } from '../../src/live/change-feed.ts';
import { openDatabase } from '../support/database.js';
import { eventually, record } from '../support/watching.js';

test.each([0, 127, 128, 299])(
  'a watch sees the one document that matters, at place %i of a long commit',
  async (place) => {
    const db = await openDatabase({ durability: 'process' });
    await db.query('CREATE BUCKET todos');
    const watches = ['owner = "ada"', 'n > 0'].map((condition) =>
      record(db, `SELECT RAW n FROM todos WHERE ${condition}`),
    );
    await Promise.all(watches.map(({ shows }) => shows([])));
    const todoAt = (at) => (at === place ? { owner: 'ada', n: 1 } : { owner: 'max', n: 0 });
    await db.collection('todos').upsertMany(Array.from({ length: 300 }, (_, at) => [`k${at}`, todoAt(at)]));
    await Promise.all(watches.map(({ shows }) => shows([1])));
  },
);

test.each(['= TRUE', '!= FALSE'])(
  'a document on which a condition (%s) fails counts as a change',
  async (comparison) => {
    const db = await openDatabase();
    await db.query('CREATE BUCKET todos');
    const { shows, errors } = record(
      db,
      `SELECT RAW 1 FROM todos WHERE REGEXP_CONTAINS("text", pattern) ${comparison}`,
    );
    await shows([]);
    await db.collection('todos').upsert('a', { pattern: '(' });
    await eventually(() => expect(errors.map(({ code }) => code)).toEqual([5010]));
  },
);

test('behind a large backlog, commits are not kept, and those who read their collections are told at once', async () => {
  const feed = new ChangeFeed();
  const subscriberTo = (space) => {
    const subscriber = { invalidate: vi.fn() };
    feed.subscribe(subscriber, [{ space, choices: [] }]);
    return subscriber.invalidate;
  };
  const [reader, bystander] = [subscriberTo(16), subscriberTo(17)];
  const commitOf = (bytes) => ({ collections: new Set([16]), bytes, documents: [] });
  feed.add(commitOf(2 ** 30));
  expect(reader).not.toHaveBeenCalled();
  feed.add(commitOf(1));
  expect(reader).toHaveBeenCalledOnce();
  await feed.drain();
  feed.add(commitOf(1));
  expect([reader.mock.calls.length, bystander.mock.calls.length, feed.hasBacklog]).toEqual([1, 0, true]);
});
