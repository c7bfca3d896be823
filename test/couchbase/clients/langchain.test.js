import {
  CouchbaseQueryVectorStore,
  DistanceStrategy,
  IndexType,
} from '@langchain/community/vectorstores/couchbase_query';
import { connect } from 'couchbase';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../support/database.js';

/** A text is a number of degrees, and its vector is that point of a circle. */
const embed = (text) => [Math.cos((text * Math.PI) / 180), Math.sin((text * Math.PI) / 180), 0, 0];
const embeddings = { embedQuery: async (text) => embed(text), embedDocuments: async (texts) => texts.map(embed) };

const textsOf = (documents) => documents.map(({ pageContent }) => pageContent);

async function createStore(distanceStrategy) {
  const cluster = await connect(`tuffet:${temporaryDirectory()}`);
  onTestFinished(() => cluster.close());
  const config = { cluster, bucketName: 'app', scopeName: 'rag', collectionName: 'chunks', distanceStrategy };
  await expect(CouchbaseQueryVectorStore.initialize(embeddings, config)).rejects.toThrow('does not exist');
  await cluster.bucket('app').collections().createScope('rag');
  await cluster.bucket('app').collections().createCollection('chunks', 'rag');

  const store = await CouchbaseQueryVectorStore.initialize(embeddings, config);
  const documents = Array.from({ length: 180 }, (_, n) => ({ pageContent: `${n}`, metadata: { odd: n % 2 === 1 } }));
  await store.addDocuments(documents, { ids: textsOf(documents) });
  return { cluster, store };
}

test.each(Object.values(DistanceStrategy))('it adds, searches, filters and deletes by %s', async (strategy) => {
  const { store } = await createStore(strategy);
  expect(textsOf(await store.similaritySearch('40.2', 3))).toEqual(['40', '41', '39']);
  expect(textsOf(await store.similaritySearch('40.2', 2, { where: 'metadata.odd' }))).toEqual(['41', '39']);
  await store.delete({ ids: ['40'] });
  const [[nearest, least], [, next]] = await store.similaritySearchWithScore('40.2', 2);
  expect(nearest).toMatchObject({ pageContent: '41', metadata: { odd: true } });
  expect(least).toBeLessThan(next);
});

test.each(Object.values(IndexType))('it creates a %s index, and searches as before', async (indexType) => {
  const { cluster, store } = await createStore(DistanceStrategy.COSINE);
  const options = { indexType, indexName: 'near', indexDescription: 'IVF,SQ8', indexScanNprobes: 4 };
  await store.createIndex(options);
  expect(await cluster.queryIndexes().getAllIndexes('app')).toMatchObject([{ name: 'near', state: 'online' }]);
  expect(textsOf(await store.similaritySearch('40.2', 3)).sort()).toEqual(['39', '40', '41']);
  await expect(store.createIndex(options)).rejects.toThrow(/Index creation failed.*near/);
});
