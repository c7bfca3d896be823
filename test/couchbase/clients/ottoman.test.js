import { DocumentExistsError, DocumentNotFoundError, TransactionFailedError } from 'couchbase';
import { Ottoman, Schema } from 'ottoman';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../support/database.js';

async function startOttoman(directory = temporaryDirectory()) {
  const ottoman = new Ottoman({ scopeName: 'travel' });
  await ottoman.connect({ connectionString: `tuffet:${directory}`, bucketName: 'app', username: 'a', password: 'b' });
  onTestFinished(() => ottoman.close());
  const Airline = ottoman.model('Airline', new Schema({ name: String }));
  const schema = new Schema({
    name: { type: String, required: true },
    email: String,
    age: Number,
    joined: Date,
    tags: [String],
    address: { city: String },
    airline: { type: String, ref: 'Airline' },
  });
  schema.index.findByName = { by: 'name', type: 'n1ql' };
  schema.index.findByEmail = { by: 'email', type: 'refdoc' };
  const Pilot = ottoman.model('Pilot', schema);
  await ottoman.start();
  return { ottoman, Airline, Pilot, directory };
}

const namesOf = ({ rows }) => rows.map(({ name }) => name);

test('start creates the collections and builds the indexes, and can run again after a restart', async () => {
  const first = await startOttoman();
  await first.Pilot.create({ name: 'Ada' });
  await first.ottoman.close();

  const { ottoman, Pilot } = await startOttoman(first.directory);
  await ottoman.ensureIndexes();
  const indexes = await ottoman.queryIndexManager.getAllIndexes('app');
  expect(indexes.map(({ collectionName, state }) => `${collectionName} ${state}`).sort()).toEqual([
    'Airline online',
    'Pilot online',
    'Pilot online',
  ]);
  expect(namesOf(await Pilot.findByName('Ada'))).toEqual(['Ada']);
});

test('models are created, found, updated and removed', async () => {
  const { Airline, Pilot } = await startOttoman();
  const airline = await Airline.create({ name: 'Kite' });
  const joined = new Date('2020-02-02');
  const ada = await Pilot.create({
    name: 'Ada',
    email: 'ada@example.com',
    age: 36,
    joined,
    tags: ['a'],
    airline: airline.id,
  });
  await Pilot.createMany([
    { name: 'Bo', age: 50, address: { city: 'Oslo' } },
    { name: 'Cy', age: 20, tags: ['a', 'b'] },
  ]);
  await expect(Pilot.create({ id: ada.id, name: 'Twin' })).rejects.toThrow(DocumentExistsError);

  expect(await Pilot.findById(ada.id, { populate: 'airline' })).toMatchObject({ joined, airline: { name: 'Kite' } });
  expect(await Pilot.findById(ada.id, { select: ['age'], lean: true })).toEqual({ age: 36 });
  expect((await Pilot.findByEmail('ada@example.com')).name).toBe('Ada');
  expect(namesOf(await Pilot.find({ age: { $gt: 30 } }, { sort: { age: 'DESC' } }))).toEqual(['Bo', 'Ada']);
  expect(namesOf(await Pilot.find({}, { sort: { name: 'ASC' }, skip: 1, limit: 1 }))).toEqual(['Bo']);
  expect(namesOf(await Pilot.find({ name: { $like: 'c%' } }, { ignoreCase: true }))).toEqual(['Cy']);
  expect((await Pilot.findOne({ 'address.city': 'Oslo' })).name).toBe('Bo');

  await Pilot.updateById(ada.id, { age: 37 });
  await Pilot.updateMany({ age: { $lt: 30 } }, { age: 31 });
  const bo = await Pilot.findOneAndUpdate({ name: 'Bo' }, { age: 51 }, { new: true });
  bo.name = 'Bob';
  await bo.save();
  const { rows } = await Pilot.find({}, { sort: { age: 'ASC' } });
  expect(rows.map(({ name, age }) => `${name} ${age}`)).toEqual(['Cy 31', 'Ada 37', 'Bob 51']);

  await Pilot.removeById(ada.id);
  await expect(Pilot.findById(ada.id)).rejects.toThrow(DocumentNotFoundError);
  await Pilot.removeMany({ age: { $gt: 40 } });
  expect(await Pilot.count()).toBe(1);
});

test('a transaction commits or rolls back', async () => {
  const ottoman = new Ottoman({ collectionName: '_default' });
  await ottoman.connect({ connectionString: `tuffet:${temporaryDirectory()}`, bucketName: 'app' });
  onTestFinished(() => ottoman.close());
  const Airline = ottoman.model('Airline', new Schema({ name: String }));
  await ottoman.start();

  await ottoman.$transactions(async (transactionContext) => {
    const { id } = await Airline.create({ name: 'Kite' }, { transactionContext });
    await Airline.updateById(id, { name: 'Swift' }, { transactionContext });
    expect(namesOf(await Airline.find({}, { transactionContext }))).toEqual(['Swift']);
  });
  const undone = ottoman.$transactions(async (transactionContext) => {
    await Airline.create({ name: 'Gone' }, { transactionContext });
    throw new Error('Undo');
  });
  await expect(undone).rejects.toThrow(TransactionFailedError);
  expect(namesOf(await Airline.find())).toEqual(['Swift']);
});
