import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';

const POST = {
  title: 'Tea',
  tags: ['a', 'b'],
  by: { name: 'Ada' },
  likes: 1,
  'x.y': null,
  rows: [{ a: 1, b: 2 }, { a: 3 }],
};

async function openPosts() {
  const db = await openDatabase({ durability: 'process' });
  const posts = db.collection('posts');
  await posts.upsert('p', POST);
  return { db, posts, read: async (key = 'p') => (await posts.get(key)).content };
}

function freezeClock() {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2030-01-01T00:00:00Z') });
  onTestFinished(() => vi.useRealTimers());
  return Date.now() / 1000;
}

describe('get', () => {
  test('project keeps the paths that exist', async () => {
    const { posts } = await openPosts();
    const project = async (...paths) => (await posts.get('p', { project: paths })).content;
    expect(await project('by.name', '`x.y`', 'none', 'title.deeper')).toEqual({ by: { name: 'Ada' }, 'x.y': null });
    expect(await project('rows[-1].a', 'rows[0].b', 'rows[0].a', 'tags[1]')).toEqual({ rows: POST.rows, tags: ['b'] });
    expect(await project('by.age', 'constructor')).toEqual({});
    expect(await project()).toEqual(POST);
    expect(await codeOf(project('a..b'))).toBe(31103);
  });

  test("the SDK's other options are still ignored, and an unknown one is refused", async () => {
    const { posts } = await openPosts();
    const ignored = [
      { withExpiry: true, timeout: 5, transcoder: {}, parentSpan: {}, project: undefined },
      null,
      0,
      () => {},
    ];
    for (const options of ignored) expect((await posts.get('p', options)).content).toEqual(POST);
    expect(await codeOf(posts.get('p', { projection: ['title'] }))).toBe(1070);
  });
});

describe('lookupIn', () => {
  test('each spec has a value or an error of its own, as plain data', async () => {
    const { posts } = await openPosts();
    const cases = [
      ['get', 'rows[-1].a', 3],
      ['get', '', POST],
      ['get', '`x.y`', null],
      ['exists', '`x.y`', true],
      ['exists', 'toString', false],
      ['count', 'by', 1],
      ['count', 'tags', 2],
      ['get', 'tags[2]', 31100],
      ['get', 'tags.length', 31102],
      ['count', 'title', 31102],
    ];
    const result = await posts.lookupIn(
      'p',
      cases.map(([op, path]) => ({ op, path })),
    );
    expect(result.content.map(({ value, error }) => error?.code ?? value)).toEqual(cases.map(([, , wanted]) => wanted));
    expect(structuredClone(result)).toStrictEqual(result);
    expect(await codeOf(posts.lookupIn('none', [{ op: 'get', path: '' }]))).toBe(17014);
  });

  test('bad specs fail the call', async () => {
    const { posts } = await openPosts();
    const get = (path) => ({ op: 'get', path });
    for (const specs of [
      undefined,
      [],
      [null],
      [{ op: 'take', path: '' }],
      [{ op: 'get' }],
      Array(17).fill(get('a')),
    ]) {
      expect(await codeOf(posts.lookupIn('p', specs))).toBe(1070);
    }
    for (const path of ['.a', 'a.', 'a[', 'a[-2]', 'a[0]b', '`a', 'a.[0]', 'a`b`']) {
      expect(await codeOf(posts.lookupIn('p', [get(path)])), path).toBe(31103);
    }
    for (const path of ['a'.repeat(1025), '[0]'.repeat(33)])
      expect(await codeOf(posts.lookupIn('p', [get(path)]))).toBe(31104);
  });
});

describe('mutateIn', () => {
  test('each operation changes its path, or fails and changes nothing', async () => {
    const { posts, read } = await openPosts();
    const cases = [
      ['insert', 'by.age', 36, {}, { by: { name: 'Ada', age: 36 } }],
      ['insert', '`x.y`', 1, {}, 31101],
      ['insert', 'a.b', 1, {}, 31100],
      ['insert', 'a.b', 1, { createPath: true }, { a: { b: 1 } }],
      ['upsert', 'tags[0]', 1, {}, 31103],
      ['upsert', 'rows[5].a', 1, { createPath: true }, 31100],
      ['upsert', 'title.a', 1, {}, 31102],
      ['upsert', 'title', undefined, {}, 1070],
      ['upsert', 'title', new Uint8Array(1), {}, 31106],
      ['replace', 'tags[-1]', [1], {}, { tags: ['a', [1]] }],
      ['replace', 'none', 1, {}, 31100],
      ['remove', 'tags[0]', undefined, {}, { tags: ['b'] }],
      ['remove', 'by.name', undefined, {}, { by: {} }],
      ['arrayAppend', 'tags', ['c'], {}, { tags: ['a', 'b', ['c']] }],
      ['arrayAppend', 'more', 1, {}, 31100],
      ['arrayAppend', 'more', 1, { createPath: true }, { more: [1] }],
      ['arrayAppend', 'by', 1, {}, 31102],
      ['arrayPrepend', 'tags', [1, 2], { multi: true }, { tags: [1, 2, 'a', 'b'] }],
      ['arrayInsert', 'tags[1]', [1, 2], { multi: true }, { tags: ['a', 1, 2, 'b'] }],
      ['arrayInsert', 'tags[2]', 1, {}, { tags: ['a', 'b', 1] }],
      ['arrayInsert', 'tags[3]', 1, {}, 31100],
      ['arrayInsert', 'tags[-1]', 1, {}, 31103],
      ['arrayAddUnique', 'tags', 'c', {}, { tags: ['a', 'b', 'c'] }],
      ['arrayAddUnique', 'tags', 'a', {}, 31101],
      ['arrayAddUnique', 'tags', {}, {}, 31106],
      ['arrayAddUnique', 'rows', 1, {}, 31102],
      ['increment', 'likes', 2n ** 60n, {}, { likes: 2n ** 60n + 1n }],
      ['increment', 'likes', 2n ** 63n - 1n, {}, 31108],
      ['increment', 'likes', 0.5, {}, 31107],
      ['increment', '`x.y`', 1, {}, 31102],
      ['decrement', 'fresh', 2, {}, { fresh: -2 }],
      ['upsert', '$document.flags', 1, { xattr: true }, 31103],
    ];
    for (const [op, path, value, options, wanted] of cases) {
      await posts.upsert('p', POST);
      const change = posts.mutateIn('p', [
        { op: 'upsert', path: 'first', value: 1 },
        { op, path, value, ...options },
      ]);
      if (typeof wanted === 'number') expect(await codeOf(change), `${op} ${path}`).toBe(wanted);
      else await change;
      expect(await read(), `${op} ${path}`).toEqual(
        typeof wanted === 'number' ? POST : { ...POST, first: 1, ...wanted },
      );
    }
  });

  test('any name can be written and read back, and is only a name', async () => {
    const { posts, read } = await openPosts();
    const names = fc.oneof(
      fc.string({ unit: fc.constantFrom(...'a.`[]0é') }),
      fc.constantFrom('__proto__', 'constructor'),
    );
    const check = async (steps) => {
      const path = steps.map((name) => `\`${name.replaceAll('`', '``')}\``).join('.');
      await posts.upsert('p', {});
      await posts.mutateIn('p', [{ op: 'insert', path, value: 7, createPath: true }]);
      const wanted = steps.reduceRight((json, name) => `{${JSON.stringify(name)}:${json}}`, '7');
      expect(JSON.stringify(await read())).toBe(wanted);
      expect(JSON.stringify((await posts.get('p', { project: [path] })).content)).toBe(wanted);
    };
    await fc.assert(fc.asyncProperty(fc.array(names, { minLength: 1, maxLength: 3 }), check), { seed: 1 });
  });

  test('storeSemantics, cas, expiry and the empty path', async () => {
    const now = freezeClock();
    const { posts, read } = await openPosts();
    const push = [{ op: 'arrayAppend', path: '', value: 1 }];
    expect(await codeOf(posts.mutateIn('list', push))).toBe(17014);
    const { cas } = await posts.mutateIn('list', push, { storeSemantics: 'insert', expiry: 60 });
    expect(await codeOf(posts.mutateIn('list', push, { storeSemantics: 'insert' }))).toBe(17012);
    await posts.mutateIn('list', push, { cas, preserveExpiry: true });
    expect(await codeOf(posts.mutateIn('list', push, { cas, storeSemantics: 'upsert' }))).toBe(12033);
    expect(await posts.get('list')).toMatchObject({ content: [1, 1], expiryTime: now + 60 });
    await posts.mutateIn('list', [{ op: 'replace', path: '', value: { a: 1 } }]);
    expect([await read('list'), (await posts.get('list')).expiryTime]).toEqual([{ a: 1 }, undefined]);
    await posts.mutateIn('list', [{ op: 'remove', path: '' }]);
    expect((await posts.exists('list')).exists).toBe(false);
  });

  test('a binary document has attributes and no paths', async () => {
    const { posts } = await openPosts();
    await posts.upsert('bytes', Uint8Array.of(1), { flags: 9, xattrs: { kept: 1 } });
    expect(await codeOf(posts.mutateIn('bytes', [{ op: 'upsert', path: 'a', value: 1 }]))).toBe(31105);
    await posts.mutateIn('bytes', [{ op: 'upsert', path: 'sum', macro: 'value_crc32c', xattr: true }]);
    expect(await posts.get('bytes')).toMatchObject({
      content: Uint8Array.of(1),
      flags: 9,
      xattrs: { kept: 1, sum: '0xa016d052' },
    });
  });

  test('a path cannot take a value past the nesting limit', async () => {
    const { posts } = await openPosts();
    const value = JSON.parse('['.repeat(256) + ']'.repeat(256));
    expect(await codeOf(posts.mutateIn('p', [{ op: 'upsert', path: 'deep', value }]))).toBe(30001);
  });

  test('concurrent changes all count, reach indexes, and roll back with a transaction', async () => {
    const { db, posts } = await openPosts();
    await db.query('CREATE INDEX by_likes ON posts(likes)');
    const like = [{ op: 'increment', path: 'likes', value: 1 }];
    const results = await Promise.all(Array.from({ length: 200 }, () => posts.mutateIn('p', like)));
    expect(new Set(results.map(({ content }) => content[0].value)).size).toBe(200);
    const undone = db.transaction(async (tx) => {
      await tx.collection('posts').mutateIn('p', like);
      throw new Error('Undo');
    });
    await expect(undone).rejects.toThrow('Undo');
    expect(await rowsOf(db, 'SELECT RAW likes FROM posts WHERE likes > 0')).toEqual([201]);
    expect((await db.check()).problems).toEqual([]);
  });
});

test('counters are atomic, keep their expiry, and stay within 0 and 64 bits', async () => {
  const now = freezeClock();
  const { posts } = await openPosts();
  expect(await codeOf(posts.increment('n'))).toBe(17014);
  const counts = await Promise.all([60, 1, 1].map((expiry) => posts.increment('n', 5, { initial: 0, expiry })));
  expect(counts.map(({ value }) => value)).toEqual([0, 5, 10]);
  expect((await posts.decrement('n', 11)).value).toBe(0);
  expect((await posts.increment('n', 2n ** 63n - 1n)).value).toBe(2n ** 63n - 1n);
  expect(await codeOf(posts.increment('n'))).toBe(31108);
  expect(await posts.get('n')).toMatchObject({ content: 2n ** 63n - 1n, expiryTime: now + 60 });
  for (const call of [posts.increment('p'), posts.increment('n', -1), posts.decrement('n', 0.5)].map(codeOf)) {
    expect(await call).toBe(31107);
  }
});

test('append and prepend join bytes, and keep the rest', async () => {
  const { posts } = await openPosts();
  const { cas } = await posts.upsert('log', Uint8Array.of(2), { xattrs: { a: 1 } });
  await Promise.all([posts.append('log', 'é'), posts.prepend('log', Uint8Array.of(1))]);
  expect(await posts.get('log')).toMatchObject({ content: Uint8Array.of(1, 2, 0xc3, 0xa9), xattrs: { a: 1 } });
  expect(await codeOf(posts.append('log', 'x', { cas }))).toBe(12033);
  expect(await codeOf(posts.append('log', 5))).toBe(1070);
});

describe('getAndLock', () => {
  test('it stops calls, statements and transactions until a write shows its CAS', async () => {
    const { db, posts, read } = await openPosts();
    const { cas, content } = await posts.getAndLock('p', 30);
    expect([content, (await posts.get('p')).cas]).toEqual([POST, -1]);
    const writes = [
      () => posts.upsert('p', 1),
      () => posts.replace('p', 1, { cas: -1 }),
      () => posts.remove('p'),
      () => posts.touch('p', 5),
      () => posts.getAndLock('p', 5),
      () => db.query('UPDATE posts SET likes = 0'),
      () => db.transaction((tx) => tx.collection('posts').remove('p')),
    ];
    for (const write of writes) expect(await codeOf(write)).toBe(31110);
    expect(await codeOf(posts.unlock('p', cas + 1))).toBe(12033);
    expect(await codeOf(posts.mutateIn('p', [{ op: 'remove', path: 'none' }], { cas }))).toBe(31100);
    expect(await codeOf(posts.remove('p'))).toBe(31110);
    expect(await read()).toEqual(POST);

    await posts.replace('p', 1, { cas });
    await posts.upsert('p', 2);
    expect(await codeOf(db.transaction((tx) => tx.collection('posts').getAndLock('p', 1)))).toBe(17002);
  });

  test('it ends with its time, or with the document', async () => {
    const now = freezeClock();
    const { posts } = await openPosts();
    await posts.upsert('brief', 1, { expiry: 2 });
    await Promise.all([posts.getAndLock('p', 3600), posts.getAndLock('brief', 30)]);
    vi.setSystemTime((now + 14) * 1000);
    await posts.insert('brief', 2);
    expect(await codeOf(posts.remove('p'))).toBe(31110);
    vi.setSystemTime((now + 15) * 1000);
    await posts.remove('p');
  });
});
