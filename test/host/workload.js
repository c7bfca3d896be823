// Uses each part that waits, and gives what it found. Jest's tests run it too, so it imports no test framework.
import { createServer } from 'node:http';

export const EXPECTED = {
  counter: 3,
  indexed: ['a'],
  watched: 2,
  timedOut: 1080,
  sandboxed: { list: [1, [2]], big: '9007199254740993' },
  fetched: [[1], [1]],
  epoch: '1970-01-01T01:00:00+01:00',
  stored: '{"list":[1,[2]],"should":"be","at":"1970-01-01T00:00:00.000Z"}',
  problems: [],
};

export async function runWorkload({ open }, directory, { withNetwork = true } = {}) {
  const server = createServer((_, response) => response.end('[1]'));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}/`;
  let db = await open(directory, { curl: { allowed_urls: [url] } });
  const first = async (statement, options) => (await db.query(statement, options)).rows[0];
  const things = db.collection('things');
  await things.upsert('a', { list: [1, [2]], should: 'be', at: new Date(0) });
  await things.upsert('counter', 0);
  const increment = async (tx) => {
    const { content } = await tx.collection('things').get('counter');
    await tx.collection('things').replace('counter', content + 1);
  };
  await Promise.all([1, 2, 3].map(() => db.transaction(increment)));
  await db.query('CREATE INDEX by_should ON things(should)');
  await db.query('CREATE INDEX by_list ON things(DISTINCT list)');
  await db.query('CREATE FUNCTION echo(x) LANGUAGE JAVASCRIPT AS "function echo(x) { return x; }"');
  await db.query('CREATE BUCKET feed');
  const endless =
    'SELECT COUNT(*) FROM ARRAY_RANGE(0, 9999) a, ARRAY_RANGE(0, 9999) b, ARRAY_RANGE(0, 9999) c WHERE a + b + c < 0';
  const found = {
    counter: (await things.get('counter')).content,
    watched: await new Promise((resolve) => {
      db.watch('SELECT RAW COUNT(*) FROM feed', ([count]) =>
        count < 2 ? db.collection('feed').upsert(`k${count}`, 1) : resolve(count),
      );
    }),
    timedOut: await first(endless, { timeout: 20 }).catch((error) => error.code),
    sandboxed: await first(
      'SELECT echo(list) AS list, TO_STRING(echo(9007199254740993)) AS big FROM things USE KEYS "a"',
    ),
    fetched: withNetwork && [await first(`SELECT RAW CURL("${url}")`), await first(`SELECT RAW CURL("${url}")`)],
    epoch: await first('SELECT RAW MILLIS_TO_TZ(0, "Europe/Paris")'),
  };
  await db.close();
  server.close();
  db = await open(directory);
  const { content } = await db.collection('things').get('a');
  found.stored = JSON.stringify(content, function (name) {
    return this[name];
  });
  found.indexed = (await db.query('SELECT RAW META().id FROM things USE INDEX (by_should) WHERE should = "be"')).rows;
  found.problems = (await db.check()).problems;
  await db.close();
  return found;
}
