// Logs temperatures on a small device. Readings expire, so the disk never fills, and window functions find the spikes.
// The data is in ./sample-sensors, or in the directory given.
import { open, sql } from 'tuffet';

const MINUTE = 60_000;
const RETENTION = 60 * MINUTE;

const db = await open(process.argv[2] ?? 'sample-sensors');
await db.query('CREATE INDEX by_sensor IF NOT EXISTS ON readings(sensor, takenAt)');

function log(sensor, takenAt, celsius) {
  const expiry = new Date(takenAt + RETENTION);
  return db.collection('readings').upsert(`${sensor}::${takenAt}`, { sensor, takenAt, celsius }, { expiry });
}

// A reading every 20 minutes. The first two of each sensor are over an hour old, so no query sees them.
const backlog = { boiler: [20, 40, 60, 62, 88], cellar: [15, 14, 11, 12, 13] };
const thisMinute = Math.floor(Date.now() / MINUTE) * MINUTE;
await db.query('DELETE FROM readings');
// Writes that overlap share one sync of the disk.
await Promise.all(
  Object.entries(backlog).flatMap(([sensor, values]) =>
    values.map((celsius, n) => log(sensor, thisMinute - (values.length - 1 - n) * 20 * MINUTE, celsius)),
  ),
);

const smoothed = await db.query(`
  SELECT sensor, celsius, AVG(celsius) OVER (PARTITION BY sensor ORDER BY takenAt ROWS 2 PRECEDING) AS average
  FROM readings ORDER BY sensor, takenAt`);
for (const { sensor, celsius, average } of smoothed.rows) console.log(`${sensor}: ${celsius} °C, average ${average}`);

const alarmingRise = 10;
const spikes = await db.query(sql`
  WITH steps AS (
    SELECT sensor, celsius - LAG(celsius) OVER (PARTITION BY sensor ORDER BY takenAt) AS rise FROM readings
  )
  SELECT sensor, rise FROM steps WHERE rise > ${alarmingRise}`);
for (const { sensor, rise } of spikes.rows) console.log(`Alarm: ${sensor} rose by ${rise} °C`);

await db.close();
