import { expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';

test('a stream passes far more than the quota and the heap, and can be left early', async () => {
  const script = `const db = await open(args[0], { memoryQuotaMb: 4, cacheMb: 1, durability: 'process' });
    for (let batch = 0; batch < 100; batch++) {
      await db.collection('big').upsertMany(Array.from({ length: 100 }, (_, at) => [batch + '-' + at, { pad: String(at).padEnd(10_000) }]));
    }
    let characters = 0;
    for await (const row of db.stream('SELECT RAW pad FROM big')) characters += row.length;
    for (let round = 0; round < 200; round++) for await (const row of db.stream('SELECT * FROM big')) break;
    await db.close();
    console.log(characters);`;
  const { finished } = startScript(script, [temporaryDirectory()], ['--max-old-space-size=48']);
  expect(await finished).toMatchObject({ code: 0, stdout: '100000000\n' });
});
