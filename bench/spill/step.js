// Streams one statement in a process of its own, and prints its time and a digest of its rows in their order.
import { open } from 'tuffet';
import { timed } from '../measure.js';

const [directory, quotaMb, statement] = process.argv.slice(2);
const db = await open(directory, { memoryQuotaMb: Number(quotaMb) });
let rows = 0;
let digest = 0;

function absorb(value) {
  if (typeof value === 'object') Object.values(value).forEach(absorb);
  else if (typeof value === 'number') digest = (Math.imul(digest, 31) + value) | 0;
  else for (let at = 0; at < value.length; at++) absorb(value.charCodeAt(at));
}

const ms = await timed(async () => {
  for await (const row of db.stream(statement)) {
    rows++;
    absorb(row);
  }
});
await db.close();
console.log(JSON.stringify({ ms, rows, digest, peakMb: Math.round(process.resourceUsage().maxRSS / 1024) }));
