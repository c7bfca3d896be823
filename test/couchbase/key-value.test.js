import { open } from 'tuffet';
import * as couchbase from 'tuffet/couchbase';
import { expect, test, vi } from 'vitest';
import { connectApp, failure, freezeClock } from './support.js';

const { LookupInMacro, LookupInSpec, MutateInMacro, MutateInSpec, StoreSemantics } = couchbase;

test('writes keep to their conditions, and fail with the classes of the SDK', async () => {
  const { collection } = await connectApp();
  const missing = await failure(collection.get('a'), couchbase.DocumentNotFoundError);
  expect(missing).toMatchObject({ name: 'DocumentNotFoundError', message: 'document not found' });
  expect(missing.context).toMatchObject({ key: 'a', bucket: 'app', scope: '_default', collection: '_default' });
  expect((await collection.exists('a')).exists).toBe(false);

  const { cas } = await collection.insert('a', { n: 1 });
  expect(await collection.get('a')).toMatchObject({ content: { n: 1 }, value: { n: 1 }, cas });
  expect((await failure(collection.insert('a', {}), couchbase.DocumentExistsError)).cause.code).toBe(17012);
  await collection.replace('a', { n: 2 }, { cas, durabilityLevel: couchbase.DurabilityLevel.Majority, ofALibrary: 1 });
  await failure(collection.replace('a', { n: 3 }, { cas }), couchbase.CasMismatchError);
  await failure(collection.remove('a', { cas }), couchbase.CasMismatchError);
  await failure(collection.upsert('k'.repeat(251), {}), couchbase.InvalidArgumentError);
  await failure(collection.upsert('big', Buffer.alloc(21 * 2 ** 20)), couchbase.ValueTooLargeError);
  await collection.remove('a');
  await failure(collection.remove('a'), couchbase.DocumentNotFoundError);
});

test('a CAS survives as a string, as JSON, as bytes and as the number of a statement', async () => {
  const { cluster, collection } = await connectApp();
  const fromStatement = async () => (await cluster.query('SELECT RAW META().cas FROM app')).rows[0];
  for (const carry of [String, (cas) => JSON.parse(JSON.stringify(cas)), (cas) => Buffer.from(cas), fromStatement]) {
    const cas = await carry((await collection.upsert('a', {})).cas);
    await collection.replace('a', {}, { cas });
    await failure(collection.replace('a', {}, { cas }), couchbase.CasMismatchError);
  }
  for (const cas of ['', 'soon', {}]) await failure(collection.remove('a', { cas }), couchbase.InvalidArgumentError);
});

test('a callback gets the outcome, with or without options before it', async () => {
  const { cluster, collection } = await connectApp();
  const outcomeOf = (call) => new Promise((resolve) => call((...args) => resolve(args)));
  expect(await outcomeOf((done) => collection.upsert('a', 1, done))).toEqual([
    null,
    expect.any(couchbase.MutationResult),
  ]);
  expect((await outcomeOf((done) => collection.get('a', {}, done)))[1].content).toBe(1);
  expect(await outcomeOf((done) => collection.get('b', done))).toEqual([
    expect.any(couchbase.DocumentNotFoundError),
    null,
  ]);
  expect((await outcomeOf((done) => cluster.query('SELECT RAW 2', done)))[1].rows).toEqual([2]);
  expect(await outcomeOf((done) => cluster.query('SELEC', done))).toEqual([
    expect.any(couchbase.ParsingFailureError),
    null,
  ]);
});

test('a value comes back as the kind that it was stored as', async () => {
  const { cluster, collection } = await connectApp();
  const values = [
    Buffer.from([0, 255]),
    Buffer.from('12'),
    'text é',
    '',
    '12',
    '{"a":1}',
    '{ "a": 1.0 }',
    0,
    null,
    false,
    [1],
  ];
  for (const value of values) {
    await collection.upsert('a', value);
    expect((await collection.get('a')).content).toStrictEqual(value);
  }
  await collection.upsert('a', { nan: NaN, map: new Map(), method() {}, bytes: Buffer.from([1]), at: new Date(0) });
  const sent = { nan: null, map: {}, bytes: { type: 'Buffer', data: [1] }, at: '1970-01-01T00:00:00.000Z' };
  expect((await collection.get('a')).content).toEqual(sent);
  await collection.upsert('a', '{"n":1}');
  expect((await cluster.query('SELECT RAW n FROM app')).rows).toEqual([1]);

  const cycle = {};
  cycle.self = cycle;
  await failure(collection.upsert('a', cycle), couchbase.EncodingFailureError);
});

test('a transcoder sees bytes and flags, and JSON from it can be queried', async () => {
  const reversing = {
    encode: (text) => [Buffer.from(text).reverse(), 77],
    decode: (bytes, flags) => `${bytes.reverse()} ${flags}`,
  };
  const { cluster, collection } = await connectApp({ transcoder: reversing });
  await collection.upsert('a', 'abc');
  expect((await collection.get('a')).content).toBe('abc 77');
  const transcoder = new couchbase.RawJsonTranscoder();
  await failure(collection.get('a', { transcoder }), couchbase.DecodingFailureError);
  await collection.upsert('a', '{ "n": 5 }', { transcoder });
  expect((await collection.get('a', { transcoder })).content).toEqual(Buffer.from('{"n":5}'));
  expect((await cluster.query('SELECT RAW n FROM app')).rows).toEqual([5]);
});

test('an expiry is seconds from now however large, or a date', async () => {
  const now = freezeClock();
  const { collection } = await connectApp();
  const expiryTime = async () => (await collection.get('a', { withExpiry: true })).expiryTime;
  for (const seconds of [5, 90 * 86400, 1_200_000_000]) {
    await collection.upsert('a', {}, { expiry: seconds });
    expect(await expiryTime()).toBe(now + seconds);
  }
  expect((await collection.get('a')).expiryTime).toBeUndefined();
  await collection.touch('a', new Date((now + 60) * 1000));
  await collection.upsert('a', { n: 1 }, { preserveExpiry: true });
  expect(await expiryTime()).toBe(now + 60);
  expect((await collection.getAndTouch('a', 0)).content).toEqual({ n: 1 });
  expect(await expiryTime()).toBe(0);
  for (const expiry of [-1, NaN, 'soon', 2 ** 32])
    await failure(collection.touch('a', expiry), couchbase.InvalidArgumentError);
  await collection.touch('a', 1);
  vi.setSystemTime((now + 1) * 1000);
  await failure(collection.get('a'), couchbase.DocumentNotFoundError);
});

test('a lock holds against another connection until its CAS is shown', async () => {
  const { collection, directory } = await connectApp();
  const other = (await connectApp({ directory })).collection;
  await collection.upsert('a', 1);
  const { cas } = await collection.getAndLock('a', 30);
  await failure(other.upsert('a', 2), couchbase.DocumentLockedError);
  await failure(other.replace('a', 2, { cas: (await other.get('a')).cas }), couchbase.DocumentLockedError);
  await collection.unlock('a', cas);
  await failure(collection.unlock('a', cas), couchbase.DocumentNotLockedError);
  await other.upsert('a', 2);
});

test('lookupIn, mutateIn and project', async () => {
  const { collection } = await connectApp();
  const specs = [
    MutateInSpec.upsert('name.first', 'Ada'),
    MutateInSpec.arrayAppend('tags', ['a', 'b'], { multi: true }),
    MutateInSpec.increment('visits', 3),
    MutateInSpec.upsert('audit.cas', MutateInMacro.Cas),
  ];
  await failure(collection.mutateIn('a', specs), couchbase.DocumentNotFoundError);
  const { content, cas } = await collection.mutateIn('a', specs, { storeSemantics: StoreSemantics.Insert });
  expect(content.map(({ value }) => value)).toEqual([undefined, undefined, 3, undefined]);
  await failure(collection.mutateIn('a', [MutateInSpec.arrayAddUnique('tags', 'a')]), couchbase.PathExistsError);
  await failure(collection.mutateIn('a', [MutateInSpec.increment('tags', 1)]), couchbase.PathMismatchError);
  await failure(collection.mutateIn('a', [MutateInSpec.remove('a..b')]), couchbase.PathInvalidError);

  const found = await collection.lookupIn('a', [
    LookupInSpec.get('tags[-1]'),
    LookupInSpec.count('tags'),
    LookupInSpec.exists('age'),
    LookupInSpec.get('age'),
    LookupInSpec.get('audit.cas', { xattr: true }),
    LookupInSpec.get(LookupInMacro.Cas),
  ]);
  const hex = `0x${BigInt(String(cas)).toString(16).padStart(16, '0')}`;
  expect(found.content.map(({ value }) => value)).toEqual(['b', 2, false, undefined, hex, hex]);
  expect(found.content[3].error).toBeInstanceOf(couchbase.PathNotFoundError);
  expect(found.content[2].error).toBeNull();
  expect((await collection.get('a', { project: ['name.first', 'age'] })).content).toEqual({ name: { first: 'Ada' } });
  expect(await collection.getAllReplicas('a')).toMatchObject([{ cas, isReplica: false }]);
});

test('the specs also serve a collection of open(), which reads what the SDK wrote', async () => {
  const { cluster, collection, directory } = await connectApp();
  await collection.upsert('a', { n: 1 });
  await cluster.close();
  const db = await open(directory);
  await db.collection('app').mutateIn('a', [MutateInSpec.decrement('n', 3)]);
  expect((await db.collection('app').lookupIn('a', [LookupInSpec.get('n')])).content[0].value).toBe(-2);
  await db.close();
});

test('binary counters and appends', async () => {
  const { collection } = await connectApp();
  const binary = collection.binary();
  await failure(binary.increment('n', 1), couchbase.DocumentNotFoundError);
  expect((await binary.increment('n', 5, { initial: 10 })).value).toBe(10);
  expect((await binary.decrement('n', 4)).value).toBe(6);
  await binary.append('n', '0');
  expect((await collection.get('n')).content).toBe(60);
  expect((await binary.increment('n', 1)).value).toBe(61);

  await collection.upsert('text', 'b');
  await binary.append('text', 'c');
  await binary.prepend('text', Buffer.from('a'));
  expect((await collection.get('text')).content).toBe('abc');
  await failure(binary.increment('text', 1), couchbase.DeltaInvalidError);
});

test('scan gives a range, a prefix or a sample', async () => {
  const { PrefixScan, RangeScan, SamplingScan, ScanTerm } = couchbase;
  const { collection } = await connectApp();
  const idsOf = async (type) => (await collection.scan(type, { idsOnly: true })).map(({ id }) => id);
  expect(await idsOf(new RangeScan())).toEqual([]);
  const documents = { 'a%': Buffer.from([1]), 'a\\b': 'text', a_: null, ab: { n: 1 }, b: 2, c: [3] };
  for (const [key, value] of Object.entries(documents)) await collection.upsert(key, value);

  const all = await collection.scan(new RangeScan());
  expect(all.map(({ id, content }) => [id, content])).toEqual(Object.entries(documents));
  expect(all[4].cas).toEqual((await collection.get('b')).cas);
  expect(await idsOf(new RangeScan(new ScanTerm('ab', true), new ScanTerm('c')))).toEqual(['b', 'c']);
  expect(await idsOf(new RangeScan(new ScanTerm('ab'), new ScanTerm('c', true)))).toEqual(['ab', 'b']);
  for (const prefix of ['a%', 'a\\', 'a_']) expect(await idsOf(new PrefixScan(prefix))).toHaveLength(1);

  const sample = await idsOf(new SamplingScan(3, 1));
  expect(new Set(sample).size).toBe(3);
  expect(await idsOf(new SamplingScan(3, 1))).toEqual(sample);
  expect(await idsOf(new SamplingScan(3, 2))).not.toEqual(sample);

  const seen = [];
  const scanning = collection.scan(new PrefixScan(''));
  scanning.on('result', ({ id }) => seen.push(id) === 2 && scanning.cancelStreaming());
  await new Promise((resolve) => scanning.on('end', resolve));
  expect(seen).toEqual(['a%', 'a\\b']);
});

test('lists, maps, sets and queues', async () => {
  const { collection } = await connectApp();
  const list = collection.list('list');
  await list.push('b');
  await list.unshift('a');
  await list.push('c');
  await list.removeAt(1);
  expect([await list.getAll(), await list.getAt(1), await list.size()]).toEqual([['a', 'c'], 'c', 2]);

  const map = collection.map('map');
  await map.set('a.`b`', 1);
  expect([await map.getAll(), await map.exists('a')]).toEqual([{ 'a.`b`': 1 }, false]);
  await failure(map.get('a'), couchbase.PathNotFoundError);

  const set = collection.set('set');
  expect([await set.add(1), await set.add(2), await set.add(1)]).toEqual([true, true, false]);
  await set.remove(1);
  expect(await set.values()).toEqual([2]);

  const numbers = [0, 1, 2, 3, 4];
  for (const number of numbers) await collection.queue('queue').push(number);
  expect((await Promise.all(numbers.map(() => collection.queue('queue').pop()))).sort()).toEqual(numbers);
  await failure(collection.queue('queue').pop(), couchbase.PathNotFoundError);
});
