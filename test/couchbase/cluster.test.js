import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { open } from 'tuffet';
import * as couchbase from 'tuffet/couchbase';
import { describe, expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { connectApp, failure } from './support.js';

describe('connecting', () => {
  test('with shared=true, several processes count, push and commit, and each closes when it is done', async () => {
    const directory = temporaryDirectory();
    const source = `const { connect } = await import('tuffet/couchbase');
      const cluster = await connect('tuffet:' + args[0] + '?shared=true&durability=process');
      const collection = cluster.bucket('app').defaultCollection();
      for (let n = 0; n < 10; n++) {
        const { value } = await collection.binary().increment('count', 1, { initial: 1 });
        await collection.list('list').push(value);
        await cluster.transactions().run((attempt) => attempt.insert(collection, 'k' + value, {}));
      }
      await cluster.close();`;
    for (const ended of await Promise.all([1, 2, 3].map(() => startScript(source, [directory]).finished))) {
      expect(ended).toMatchObject({ code: 0, stderr: '' });
    }
    const { collection } = await connectApp({ directory });
    expect((await collection.get('count')).content).toBe(30);
    expect((await collection.get('list')).content).toHaveLength(30);
    expect(await collection.scan(new couchbase.PrefixScan('k'))).toHaveLength(30);
  });

  test('it loads by name, as a default and through require, and each error has the name of its class', () => {
    expect(couchbase.default.connect).toBe(couchbase.connect);
    expect(createRequire(import.meta.url)('tuffet/couchbase').Cluster).toBe(couchbase.Cluster);
    for (const name of Object.keys(couchbase).filter((key) => key.endsWith('Error'))) {
      expect(new couchbase[name]().name).toBe(name);
    }
    expect(new couchbase.UnambiguousTimeoutError()).toBeInstanceOf(couchbase.TimeoutError);
  });

  test('connections share a directory, and the last to close frees it', async () => {
    const directory = temporaryDirectory();
    const [first, second] = await Promise.all([
      couchbase.connect(`tuffet:${directory}`, { username: 'any', password: 'any' }),
      couchbase.Cluster.connect(`tuffet://${pathToFileURL(directory).pathname}`),
    ]);
    await failure(couchbase.connect(`tuffet:${directory}?cacheMb=1`), couchbase.InvalidArgumentError);
    await first.bucket('app').defaultCollection().upsert('a', 1);
    await first.close();
    await first.close();
    await failure(first.query('SELECT 1'), couchbase.ClusterClosedError);
    await failure(first.bucket('app').defaultCollection().get('a'), couchbase.ClusterClosedError);
    expect((await second.ping()).services.kv[0].state).toBe(couchbase.PingState.Ok);

    const closing = second.close();
    const third = await couchbase.connect(`tuffet:${directory}`);
    expect((await third.query('SELECT RAW app FROM app')).rows).toEqual([1]);
    await Promise.all([closing, third.close()]);
    const db = await open(directory);
    await failure(couchbase.connect(`tuffet:${directory}`), couchbase.ServiceNotAvailableError);
    await db.close();
  });

  test('a connection string that names no directory, or an unknown option, is refused', async () => {
    for (const text of ['', 'tuffet:', 'other:data', undefined, `tuffet:${temporaryDirectory()}?cachemb=1`]) {
      await failure(couchbase.connect(text), couchbase.InvalidArgumentError);
    }
  });

  test('what only a cluster has is refused', async () => {
    const { cluster, bucket } = await connectApp();
    const calls = [
      () => cluster.searchQuery('index', {}),
      () => cluster.analyticsQuery('SELECT 1'),
      () => bucket.defaultScope().search('index', {}),
      () => bucket.viewQuery('design', 'view'),
      () => bucket.viewIndexes().getAllDesignDocuments(),
      () => cluster.users().getAllUsers(),
      () => cluster.eventingFunctions().getAllFunctions(),
      async () => couchbase.SearchQuery.match('text'),
      async () => new couchbase.VectorQuery('field', [1]),
    ];
    for (const call of calls) await failure(call(), couchbase.FeatureNotAvailableError);
  });
});

describe('query', () => {
  test('it takes parameters and a scope, and gives the full meta', async () => {
    const { cluster, bucket } = await connectApp();
    const scope = bucket.scope('main');
    const { token } = await scope.collection('notes').upsert('a', { n: 1 });
    const { rows, meta } = await scope.query('SELECT n + $step AS `next`, 1 / 0 AS none FROM notes', {
      parameters: { step: 2 },
      consistentWith: new couchbase.MutationState(token),
      clientContextId: 'mine',
      metrics: true,
      profile: couchbase.QueryProfileMode.Timings,
    });
    expect(rows).toEqual([{ next: 3, none: null }]);
    expect(meta).toMatchObject({
      requestId: expect.stringMatching(/^[\da-f-]{36}$/),
      clientContextId: 'mine',
      status: couchbase.QueryStatus.Success,
      signature: { next: 'json', none: 'json' },
      warnings: [{ code: 5036 }],
      metrics: { resultCount: 1, resultSize: 22, mutationCount: 0, warningCount: 1, errorCount: 0 },
      profile: { operator: expect.any(String) },
    });
    const plain = await cluster.query('SELECT RAW [$1, $name]', { parameters: ['a'], raw: { $name: 'b' } });
    expect([plain.rows, plain.meta.metrics]).toEqual([[['a', 'b']], undefined]);
  });

  test('listeners get each row, then the meta, then the end', async () => {
    const { cluster } = await connectApp();
    const events = [];
    const result = cluster
      .query('SELECT RAW n FROM [1, 2] AS n', { metrics: true })
      .on('row', (row) => events.push(row))
      .on('meta', (meta) => events.push(meta.metrics.resultCount * 10));
    await once(result, 'end');
    expect(events).toEqual([1, 2, 20]);
    await failure(result, couchbase.InvalidArgumentError);

    expect((await cluster.query('SELECT RAW 3').on('row', (row) => events.push(row))).rows).toEqual([3]);
    expect(events.at(-1)).toBe(3);
    const [error] = await once(
      cluster.query('SELEC').on('row', () => {}),
      'error',
    );
    expect(error).toBeInstanceOf(couchbase.ParsingFailureError);
  });

  test('a listener that throws ends the statement', async () => {
    const { cluster } = await connectApp();
    const result = cluster.query('SELECT RAW n FROM ARRAY_RANGE(0, 5000) AS n').on('row', () => JSON.parse('{'));
    await failure(result, SyntaxError);
    expect((await cluster.query('SELECT RAW COUNT(*) FROM system:active_requests')).rows).toEqual([1]);
  });

  test('a failure has its class, its context and its first error', async () => {
    const { cluster } = await connectApp();
    const syntax = await failure(cluster.query('SELEC 1'), couchbase.ParsingFailureError);
    expect(syntax.context).toBeInstanceOf(couchbase.QueryErrorContext);
    expect(syntax).toMatchObject({ context: { statement: 'SELEC 1' }, cause: { first_error_code: 3000 } });
    await cluster.query('INSERT INTO app VALUES ("a", {})');
    await failure(cluster.query('INSERT INTO app VALUES ("a", {})'), couchbase.DocumentExistsError);
    await failure(cluster.query('SELECT * FROM nowhere'), couchbase.CollectionNotFoundError);
    await failure(cluster.query('EXECUTE unknown_name'), couchbase.PreparedStatementFailureError);
    const endless = 'SELECT COUNT(*) FROM ARRAY_RANGE(0, 30000) a, ARRAY_RANGE(0, 30000) b WHERE a + b < 0';
    await failure(cluster.query(endless, { timeout: 20 }), couchbase.TimeoutError);
  });
});

describe('transactions', () => {
  test('calls and statements commit together, and conflicts are retried', async () => {
    const { cluster, bucket, collection } = await connectApp();
    await collection.upsert('total', 0);
    const count = (_, at) =>
      cluster.transactions().run(async (attempt) => {
        const total = await attempt.get(collection, 'total');
        await attempt.replace(total, total.content + 1);
        await attempt.query('INSERT INTO log VALUES ($1, {})', { scope: bucket.scope('main'), parameters: [`${at}`] });
      });
    const results = await Promise.all(Array.from({ length: 25 }, count));
    expect(results[0].unstagingComplete).toBe(true);
    expect((await collection.get('total')).content).toBe(25);
    expect((await cluster.query('SELECT RAW COUNT(*) FROM app.main.log')).rows).toEqual([25]);
  });

  test('an error rolls back, and is the cause', async () => {
    const { cluster, collection } = await connectApp();
    const mine = new Error('No');
    const run = cluster.transactions().run(async (attempt) => {
      await failure(attempt.get(collection, 'a'), couchbase.DocumentNotFoundError);
      await attempt.insert(collection, 'a', 1);
      const both = await attempt.getMulti(
        ['a', 'b'].map((id) => new couchbase.TransactionGetMultiSpec(collection, id)),
      );
      expect([both.contentAt(0), both.exists(1)]).toEqual([1, false]);
      throw mine;
    });
    expect((await failure(run, couchbase.TransactionFailedError)).cause).toBe(mine);
    expect((await collection.exists('a')).exists).toBe(false);
  });

  test('a stale document fails the transaction, even if the program goes on', async () => {
    const { cluster, collection } = await connectApp();
    let stale;
    await cluster.transactions().run(async (attempt) => void (stale = await attempt.insert(collection, 'a', 1)));
    await collection.upsert('a', 2);
    const run = cluster.transactions().run(async (attempt) => {
      await attempt.remove(stale).catch(() => {});
      await attempt.insert(collection, 'b', 1);
    });
    expect((await failure(run, couchbase.TransactionFailedError)).cause.cause).toBeInstanceOf(
      couchbase.CasMismatchError,
    );
    expect((await cluster.query('SELECT RAW app FROM app')).rows).toEqual([2]);
  });

  test('one that outlasts its timeout expires', async () => {
    const { cluster } = await connectApp({ transactions: { timeout: 10 } });
    await failure(
      cluster.transactions().run(() => new Promise(() => {})),
      couchbase.TransactionExpiredError,
    );
  });
});

describe('managers', () => {
  test('buckets', async () => {
    const { cluster, bucket, collection } = await connectApp();
    const buckets = cluster.buckets();
    await failure(buckets.getBucket('app'), couchbase.BucketNotFoundError);
    await buckets.createBucket({ name: 'app', ramQuotaMB: 100, maxExpiry: 600 });
    await buckets.createBucket({ name: 'my.other', ramQuotaMB: 100 });
    await failure(buckets.createBucket({ name: 'app' }), couchbase.BucketExistsError);
    await buckets.updateBucket(Object.assign(await buckets.getBucket('app'), { maxExpiry: 900 }));
    expect(await buckets.getAllBuckets()).toMatchObject([
      { name: 'app', maxExpiry: 900 },
      { name: 'my.other', maxExpiry: 0 },
    ]);

    const other = cluster.bucket('my.other').defaultCollection();
    await Promise.all([collection, bucket.collection('more'), other].map((each) => each.upsert('a', 1)));
    await cluster.query('INSERT INTO app (KEY TO_STRING(n), VALUE n) SELECT n FROM ARRAY_RANGE(0, 1200) AS n');
    await buckets.flushBucket('app');
    expect((await cluster.query('SELECT * FROM app UNION ALL SELECT * FROM app._default.more')).rows).toEqual([]);
    expect((await other.exists('a')).exists).toBe(true);
    await buckets.dropBucket('app');
    await failure(buckets.dropBucket('app'), couchbase.BucketNotFoundError);
  });

  test('scopes and collections', async () => {
    const manager = (await connectApp()).bucket.collections();
    await manager.createScope('main');
    await failure(manager.createScope('main'), couchbase.ScopeExistsError);
    await manager.createCollection({ name: 'a', scopeName: 'main', maxExpiry: 60 });
    await manager.createCollection('b', 'main', { maxExpiry: -1 });
    await manager.createCollection('c', 'main');
    await manager.updateCollection('c', 'main', { maxExpiry: 5 });
    await failure(manager.createCollection('a', 'main'), couchbase.CollectionExistsError);
    await failure(manager.createCollection('a', 'other'), couchbase.ScopeNotFoundError);
    await failure(manager.createScope('a`; DROP BUCKET `app'), couchbase.InvalidArgumentError);
    const scopes = await manager.getAllScopes();
    expect(
      scopes.map(({ name, collections }) => `${name}: ${collections.map((c) => `${c.name} ${c.maxExpiry}`)}`),
    ).toEqual(['_default: _default 0', 'main: a 60,b -1,c 5']);
    await manager.dropCollection('a', 'main');
    await failure(manager.dropCollection('a', 'main'), couchbase.CollectionNotFoundError);
    await manager.dropScope('main');
    await failure(manager.dropCollection('b', 'main'), couchbase.ScopeNotFoundError);
  });

  test('without autoCreate, each missing part of a keyspace has its error', async () => {
    const { cluster, bucket } = await connectApp({ settings: 'autoCreate=false' });
    const notes = bucket.scope('main').collection('notes');
    await failure(notes.upsert('a', 1), couchbase.BucketNotFoundError);
    await failure(bucket.collections().getAllScopes(), couchbase.BucketNotFoundError);
    await cluster.buckets().createBucket({ name: 'app' });
    await failure(notes.get('a'), couchbase.ScopeNotFoundError);
    await bucket.collections().createScope('main');
    await failure(notes.exists('a'), couchbase.CollectionNotFoundError);
  });

  test('indexes', async () => {
    const { cluster, bucket } = await connectApp();
    const ofCluster = cluster.queryIndexes();
    const ofNotes = bucket.scope('main').collection('notes').queryIndexes();
    await ofCluster.createPrimaryIndex('app');
    await ofCluster.createPrimaryIndex('app', { ignoreIfExists: true });
    await failure(ofCluster.createPrimaryIndex('app'), couchbase.IndexExistsError);
    await ofNotes.createIndex('by-place', ['order', '`address`.`city`'], { deferred: true });
    expect(await ofCluster.getAllIndexes('app')).toMatchObject([
      { name: '#primary', isPrimary: true, state: 'online', bucketName: 'app' },
      {
        name: 'by-place',
        isPrimary: false,
        state: 'deferred',
        type: 'gsi',
        scopeName: 'main',
        collectionName: 'notes',
      },
    ]);
    expect((await ofNotes.getAllIndexes()).map(({ indexKey }) => indexKey.length)).toEqual([2]);

    await failure(ofNotes.watchIndexes(['by-place'], 1), couchbase.TimeoutError);
    await failure(ofNotes.watchIndexes(['other'], 1), couchbase.IndexNotFoundError);
    expect(await ofNotes.buildDeferredIndexes()).toEqual(['by-place']);
    await ofCluster.watchIndexes('app', ['by-place'], 60_000, { watchPrimary: true });

    await ofNotes.dropIndex('by-place');
    await ofNotes.dropIndex('by-place', { ignoreIfNotExists: true });
    await failure(ofNotes.dropIndex('by-place'), couchbase.IndexNotFoundError);
    await ofCluster.dropPrimaryIndex('app');
    expect(await ofCluster.getAllIndexes('app')).toEqual([]);
  });
});
