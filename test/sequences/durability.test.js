import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { seededRandom } from '../support/random.js';

const NEXT = 'SELECT RAW NEXTVAL FOR n';

test('concurrent reads and writes never get the same value', async () => {
  const db = await openDatabase();
  await db.query('CREATE SEQUENCE n');
  const statements = [
    `${NEXT} FROM [1, 2, 3] x`,
    'INSERT INTO t VALUES (TO_STRING(NEXTVAL FOR n), NEXTVAL FOR n) RETURNING RAW t',
  ];
  const results = await Promise.all(Array.from({ length: 100 }, (_, at) => rowsOf(db, statements[at % 2])));
  expect(results.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 200 }, (_, at) => at));
});

test('a clean close leaves no gap, and keeps 64-bit values exact', async () => {
  const directory = temporaryDirectory();
  const first = await openDatabase({}, directory);
  await first.query('CREATE SEQUENCE n START WITH 9007199254740993 INCREMENT BY 2');
  expect(await rowsOf(first, NEXT)).toEqual([9007199254740993n]);
  await first.close();
  const second = await openDatabase({}, directory);
  expect((await errorOf(second.query('SELECT PREVVAL FOR n'))).cause.code).toBe(19118);
  expect(await rowsOf(second, NEXT)).toEqual([9007199254740995n]);
});

test('a kill after a bulk statement skips no more than the cache', async () => {
  const directory = temporaryDirectory();
  const script = `const db = await open(args[0]);
    await db.query('CREATE SEQUENCE n CACHE 10');
    await db.query('${NEXT} FROM ARRAY_RANGE(0, 3000) x');
    process.kill(process.pid, 'SIGKILL');`;
  expect((await startScript(script, [directory]).finished).signal).toBe('SIGKILL');
  const [next] = await rowsOf(await openDatabase({}, directory), NEXT);
  expect(next).toBeGreaterThanOrEqual(3000);
  expect(next).toBeLessThan(3010);
});

test('no value repeats across kills', async () => {
  const directory = temporaryDirectory();
  const random = seededRandom(1);
  const script = `import { writeSync } from 'node:fs';
    const db = await open(args[0]);
    await db.query('CREATE SEQUENCE IF NOT EXISTS n CACHE 7');
    for (let round = 0; ; round++) {
      const { rows } = await db.query('${NEXT} FROM ARRAY_RANGE(0, $1) x', { parameters: [1 + (round % 5) ** 2] });
      writeSync(1, rows.join(' ') + '\\n');
      if (round % 9 === 8) await db.query('ALTER SEQUENCE n CACHE $1', { parameters: [1 + (round % 20)] });
    }`;
  const values = [];
  for (let kill = 0; kill < 5; kill++) {
    const { child, finished } = startScript(script, [directory]);
    await Promise.race([once(child.stdout, 'data'), finished]);
    await sleep(random(80));
    child.kill('SIGKILL');
    const { stdout, signal } = await finished;
    expect(signal).toBe('SIGKILL');
    values.push(...stdout.trim().split(/\s/).map(Number));
  }
  values.push(...(await rowsOf(await openDatabase({}, directory), NEXT)));
  expect(values.filter((value, at) => at > 0 && !(value > values[at - 1]))).toEqual([]);
});
