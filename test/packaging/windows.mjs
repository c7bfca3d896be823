// What is particular to Windows. scripts/check-under-wine.sh runs it, and so can a real Windows machine.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { resolve, toNamespacedPath } from 'node:path';
import * as tuffet from 'tuffet';
import { EXPECTED, runWorkload } from './workload.mjs';

const { open, repair } = tuffet;
assert.equal(process.platform, 'win32');
// CURL() cannot connect under Wine 8.
assert.deepEqual(await runWorkload(tuffet, 'data', { withNetwork: false }), { ...EXPECTED, fetched: false });

const db = await open(toNamespacedPath(resolve('data')));
await assert.rejects(open('DATA'), { code: 30010 });
await db.backup(toNamespacedPath(resolve('copies/first')));
await db.compact();
await db.close();

await assert.rejects(repair('data', 'DATA/inside'), { code: 1070 });
assert.deepEqual((await repair('copies/first', 'repaired')).problems, []);
await assert.rejects(open(`${'folder/'.repeat(40)}data`), /too long/);
// It fails if a handle is left open.
rmSync('data', { recursive: true });
console.log(`All passed on Node ${process.versions.node} for Windows.`);
