// Writes until the disk refuses, with readers running throughout, then makes room. Prints what it saw.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { open } from 'tuffet';

const [kind, disk, elsewhere, options] = process.argv.slice(2);
const [directory, ballast] = [join(disk, 'db'), join(disk, 'ballast')];

const limitFileSize = (bytes) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${bytes}:`]);
process.on('SIGXFSZ', () => {});
function leaveRoom(bytes) {
  if (kind === 'limit') return limitFileSize(bytes);
  const { bavail, bsize } = statfsSync(disk);
  writeFileSync(ballast, Buffer.alloc(Math.max(bavail * bsize - bytes, 0)));
}
const makeRoom = () => (kind === 'limit' ? limitFileSize('unlimited') : rmSync(ballast));

const db = await open(directory, JSON.parse(options));
const things = db.collection('things');
await db.query('CREATE INDEX by_n ON things(n)');
await db.query('CREATE SEQUENCE ids');
const seen = { acknowledged: [], refusals: [], failedReads: [], readsWhileFull: 0, checks: [] };
let [next, isFull, isDone] = [0, false, false];

async function write(bytes) {
  const n = next++;
  await things.upsertMany(['a', 'b'].map((half) => [half + n, { n, text: randomBytes(bytes / 2).toString('hex') }]));
  seen.acknowledged.push(n);
}
const refusalOf = (work) =>
  work.then(
    () => undefined,
    (error) => error.code,
  );

async function writeUntilRefused(bytes) {
  for (;;) {
    const refusal = await refusalOf(write(bytes));
    if (refusal) return refusal;
  }
}

async function read() {
  const known = [...seen.acknowledged];
  const { rows } = await db.query('SELECT RAW n FROM things WHERE n >= 0');
  const last = await things.getMany(['a', 'b'].map((half) => half + known.at(-1)));
  const isRight = known.every((n) => rows.includes(n)) && rows.every((n) => seen.acknowledged.includes(n));
  if (!isRight || last.includes(undefined)) throw new Error('A read gave wrong rows.');
  seen.readsWhileFull += isFull;
}

await write(100);
const reading = (async () => {
  for (; !isDone; await setTimeout(1)) await read().catch((error) => seen.failedReads.push(error.message));
})();

for (const room of [0, 300_000, 5_000_000]) {
  leaveRoom(kind === 'limit' ? Math.min(room, 2_000_000) : room);
  seen.refusals.push(await writeUntilRefused(60_000), await writeUntilRefused(3_000_000));
  isFull = true;
  if (room === 0) seen.refusals.push(await refusalOf(db.query('CREATE BUCKET more')), await refusalOf(db.compact()));
  await read();
  seen.checks.push(await db.check());
  if (kind === 'tmpfs') await db.backup(join(elsewhere, `backup-${room}`));
  isFull = false;
  makeRoom();
  await write(100);
}
await db.query('CREATE BUCKET more');
await db.query('SELECT NEXTVAL FOR ids');
isDone = true;
await reading;

leaveRoom(0);
seen.refusals.push(await writeUntilRefused(60_000));
await db.close();
makeRoom();
cpSync(directory, join(elsewhere, 'db'), { recursive: true });
console.log(JSON.stringify(seen));
