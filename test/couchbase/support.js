import { connect } from 'tuffet/couchbase';
import { expect, onTestFinished, vi } from 'vitest';
import { temporaryDirectory } from '../support/database.js';

/** A cluster that is closed when the test ends, with a bucket and its default collection. */
export async function connectApp({ settings = '', directory = temporaryDirectory(), ...options } = {}) {
  const cluster = await connect(`tuffet:${directory}?durability=process&${settings}`, options);
  onTestFinished(() => cluster.close());
  const bucket = cluster.bucket('app');
  return { cluster, bucket, collection: bucket.defaultCollection(), directory };
}

/** The error of that class that the promise rejects with. Fails the test otherwise. */
export async function failure(promise, Class) {
  const error = await promise.then(
    (value) => ({ value }),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(Class);
  return error;
}

/** Gives the time in seconds. */
export function freezeClock() {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2030-01-01T00:00:00Z') });
  onTestFinished(() => vi.useRealTimers());
  return Date.now() / 1000;
}
