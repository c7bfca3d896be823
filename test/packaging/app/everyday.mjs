// What each runtime must do: the whole workload, and a lock that survives a copy of the folder.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import * as tuffet from 'tuffet';
import { runWorkload } from './workload.mjs';

const [directory, node] = process.argv.slice(2);
const found = await runWorkload(tuffet, `${directory}/data`);
const db = await tuffet.open(`${directory}/data`);
cpSync(`${directory}/data`, `${directory}/copy`, { recursive: true });
const tryOpening = `import('tuffet').then(({ open }) => open(process.argv[1])).catch((error) => console.log(error.code))`;
const second = execFileSync(node, ['-e', tryOpening, `${directory}/data`], { encoding: 'utf8' }).trim();
await db.close();
console.log(JSON.stringify({ ...found, second }));
