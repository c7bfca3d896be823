// Compiled against the declarations of both packages, and never run.
import * as couchbase from 'couchbase';
import { connect, LookupInSpec, MutateInSpec, type Cas, type Cluster, type Collection } from 'couchbase';

interface Order {
  customer: string;
  total: number;
}

const settings: couchbase.ConnectOptions = {
  authenticator: new couchbase.PasswordAuthenticator('user', 'password'),
  timeouts: { kvTimeout: 1000, queryTimeout: 5000 },
  transactions: { timeout: 5000, durabilityLevel: couchbase.DurabilityLevel.None },
  transcoder: new couchbase.DefaultTranscoder(),
};

async function provision(cluster: Cluster): Promise<string[]> {
  await cluster.buckets().createBucket({ name: 'app', ramQuotaMB: 100, bucketType: couchbase.BucketType.Couchbase });
  const bucket: couchbase.BucketSettings = await cluster.buckets().getBucket('app');
  await cluster.buckets().updateBucket(bucket);
  const manager: couchbase.CollectionManager = cluster.bucket(bucket.name).collections();
  await manager.createScope('main');
  await manager.createCollection('orders', 'main', { maxExpiry: 60 });
  await manager.createCollection({ name: 'notes', scopeName: 'main' }, { timeout: 1000 });
  const place = { scopeName: 'main', collectionName: 'orders' };
  await cluster.queryIndexes().createIndex('app', 'by_customer', ['customer'], { ...place, deferred: true });
  await cluster.queryIndexes().watchIndexes('app', await cluster.queryIndexes().buildDeferredIndexes('app'), 1000);
  return (await manager.getAllScopes()).flatMap(({ collections }) => collections.map(({ name }) => name));
}

async function keyValue(orders: Collection): Promise<number | undefined> {
  const written: couchbase.MutationResult = await orders.insert('o1', { total: 1 }, { expiry: new Date() });
  const found: couchbase.GetResult = await orders.get('o1', { project: ['total'], withExpiry: true });
  const order: Order = found.content;
  const cas: Cas = (await orders.getAndLock('o1', 5)).cas;
  await orders.unlock('o1', cas.toString());
  await orders.replace('o1', order, { cas: written.cas, preserveExpiry: true });
  await orders.getAndTouch('o1', 60);
  orders.get('o1', {}, (error, result) => console.log(error?.message, result?.cas));

  const specs: MutateInSpec[] = [
    MutateInSpec.arrayAppend('items', [1, 2], { multi: true, createPath: true }),
    MutateInSpec.upsert('audit', couchbase.MutateInMacro.Cas, { xattr: true }),
  ];
  await orders.mutateIn('o1', specs, { storeSemantics: couchbase.StoreSemantics.Upsert });
  const { content } = await orders.lookupIn('o1', [LookupInSpec.get(couchbase.LookupInMacro.Expiry)]);
  const problem: Error | null = content[0].error;
  const count: number = (await orders.binary().increment('n', 1, { initial: 0 })).value;
  await orders.binary().append('log', Buffer.from(`${count} ${problem}`));
  const scanned: couchbase.ScanResult[] = await orders.scan(new couchbase.PrefixScan('o'), { idsOnly: true });
  await orders.list('ids').push(scanned[0].id);

  // @ts-expect-error A key is a string.
  await orders.get(1);
  // @ts-expect-error There is no such option.
  await orders.upsert('o1', order, { expires: 1 });
  return found.expiryTime;
}

async function statements(cluster: Cluster, orders: Collection): Promise<number> {
  const scope: couchbase.Scope = cluster.bucket('app').scope('main');
  const options: couchbase.QueryOptions = {
    parameters: { name: 'ada' },
    scanConsistency: couchbase.QueryScanConsistency.RequestPlus,
  };
  const { rows, meta }: couchbase.QueryResult<Order> = await scope.query<Order>('SELECT o.* FROM orders o', options);
  cluster
    .query('SELECT 1')
    .on('row', (row: Order) => console.log(row))
    .on('meta', ({ status }: couchbase.QueryMetaData) => console.log(status === couchbase.QueryStatus.Success));
  // @ts-expect-error The rows have their type.
  console.log((await scope.query<Order>('SELECT 1')).rows[0].name);

  const result: couchbase.TransactionResult = await cluster.transactions().run(async (attempt) => {
    const order: couchbase.TransactionGetResult = await attempt.get(orders, 'o1');
    await attempt.remove(await attempt.replace(order, { ...order.content, total: 2 }));
    await attempt.query<Order>('DELETE FROM notes', { scope, parameters: [order.id.key] });
  });
  return rows[0].total + (meta.metrics?.resultCount ?? result.transactionId.length);
}

export async function main(connectionString: string): Promise<void> {
  const cluster = await connect(connectionString, settings);
  const orders = cluster.bucket('app').scope('main').collection('orders');
  try {
    await provision(cluster);
    await keyValue(orders);
    await statements(cluster, orders);
    console.log((await cluster.ping({ serviceTypes: [couchbase.ServiceType.KeyValue] })).services.kv[0].latency);
  } catch (error) {
    if (!(error instanceof couchbase.DocumentNotFoundError)) throw error;
    if (error.context instanceof couchbase.KeyValueErrorContext) console.log(error.context.key, error.cause?.message);
  } finally {
    await cluster.close();
  }
}
