import { expect, test } from 'vitest';
import { entriesIn, fileWith, freshPath, startTuffet, tuffet } from '../support/cli.js';
import { openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { eventually } from '../support/watching.js';
import { expectNothingLeft, fill, ownerAndClient, startProcess } from './support.js';

test('every command works on a directory whose owner shares it', async () => {
  const { directory, owner } = await ownerAndClient();
  const run = async (command, args = [], options) => {
    const { code, stdout, stderr } = await tuffet([command, directory, ...args], options);
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const lines = Array.from({ length: 2500 }, (_, n) => `{"id":"k${n % 2499}","big":9007199254740993}`);
  const summary = await run('import', ['t', fileWith('t.jsonl', lines.join('\n')), '--key', 'id']);
  expect(summary).toMatch(/Stored 2,?499 documents.*1 record repeated a key/s);
  expect(await run('query', ['SELECT RAW big FROM t LIMIT 1', '--format', 'jsonl'])).toBe('9007199254740993\n');
  await run('shell', [], { input: 'BEGIN; DELETE FROM t WHERE id = "k0"; COMMIT;' });
  expect((await run('export', ['t', '--format', 'csv'])).trim().split('\n')).toHaveLength(2499);
  expect(await run('check')).toBe('No problems found.\n');
  expect(await run('compact')).toContain('Compacted');

  const [restored, backedUp, repaired] = [freshPath(), freshPath(), freshPath()];
  await tuffet(['restore', restored], { input: await run('dump') });
  await run('backup', [backedUp]);
  expect(await run('repair', [repaired])).toContain('No damage found.');
  const expected = await rowsOf(owner, 'SELECT RAW [META(d).id, d] FROM t d ORDER BY META(d).id');
  expect(expected).toHaveLength(2498);
  for (const copy of [restored, backedUp, repaired]) expect(await entriesIn(copy)).toEqual(expected);
  expect((await tuffet(['export', directory, 'absent'])).stderr).toContain('Error 12003');
  await expectNothingLeft(owner);
});

test('on a directory that is not shared, a command says how to share it', async () => {
  const directory = temporaryDirectory();
  await openDatabase({}, directory);
  const { code, stderr } = await tuffet(['dump', directory]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/Error 30010.*shared: true.*TUFFET_SHARED=1/)]);
});

test('a command that only reads joins other readers', async () => {
  const directory = temporaryDirectory();
  const writer = await openDatabase({}, directory);
  await fill(writer, 3);
  await writer.close();
  await openDatabase({ readOnly: true }, directory);
  expect(await tuffet(['query', directory, 'SELECT RAW COUNT(*) FROM t'])).toMatchObject({ stdout: '[\n  3\n]\n' });
  expect((await tuffet(['compact', directory])).stderr).toMatch(/Error 30010.*reading only/);
});

test.each(['kill', 'close'])('serve works through the owner, and goes on after its %s', async (end) => {
  const directory = temporaryDirectory();
  const owner = await startProcess(directory, `await db.collection('t').upsert('k', 1);`);
  const { child, output, finished } = startTuffet(['serve', directory, '--port', '0']);
  const askServer = async (number) => {
    const urls = () => [...output.stdout.matchAll(/Workbench: (\S+)\n/g)];
    await eventually(() => expect(urls(), output.stderr).toHaveLength(number));
    const { origin, searchParams } = new URL(urls().at(-1)[1]);
    const headers = { Authorization: `Bearer ${searchParams.get('token')}` };
    const response = await fetch(`${origin}/query/service?statement=SELECT RAW t FROM t`, { headers });
    expect((await response.json()).results).toEqual([1]);
    return origin;
  };
  const origin = await askServer(1);
  await owner[end]();
  expect(await askServer(2)).toBe(origin);
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ code: 0 });
});

test('the owner stops serving when the command is killed', async () => {
  const { directory } = await ownerAndClient();
  const { child, output } = startTuffet(['serve', directory, '--port', '0']);
  await eventually(() => expect(output.stdout).toContain('Query API'));
  const ping = () => fetch(`${new URL(/Workbench: (\S+)/.exec(output.stdout)[1]).origin}/admin/ping`);
  expect((await ping()).ok).toBe(true);
  child.kill('SIGKILL');
  await eventually(() => expect(ping()).rejects.toThrow());
});
