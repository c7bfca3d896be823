import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';

/** One definition of each kind, written as EXTRACTDDL writes it and in its order. */
const DEFINITIONS = [
  'CREATE BUCKET `logs.v2` WITH {"maxTTL": 60};',
  'CREATE BUCKET `shop`;',
  'CREATE SCOPE `shop`.`sales`;',
  'CREATE COLLECTION `logs.v2`.`_default`.`kept` WITH {"maxTTL": -1};',
  'CREATE COLLECTION `shop`.`sales`.`orders`;',
  'CREATE SEQUENCE `shop`.`sales`.`number` START WITH 5 INCREMENT BY -1 MINVALUE -9223372036854775808 MAXVALUE 9 CACHE 2 CYCLE;',
  'CREATE PRIMARY INDEX `all` ON `logs.v2`;',
  'CREATE INDEX `by_day` ON `shop`.`sales`.`orders`(`day` DESC, lower(`city`)) WHERE (`total` > 0) WITH {"defer_build": true};',
  'CREATE UNIQUE INDEX `by_number` ON `shop`.`sales`.`orders`(`number`);',
  'CREATE OR REPLACE FUNCTION default:`count_args`(...) LANGUAGE INLINE AS array_length(`args`);',
  'CREATE OR REPLACE FUNCTION default:`shop`.`sales`.`greet`(`who`) LANGUAGE JAVASCRIPT AS "function greet(who) { return \\"Hi \\" + who; }";',
  'PREPARE one AS SELECT 1;',
];

async function definedDatabase() {
  const db = await openDatabase();
  for (const statement of DEFINITIONS) await db.query(statement);
  return db;
}

async function extracted(db, filter, options = {}) {
  return (await rowsOf(db, 'SELECT RAW EXTRACTDDL($1, $2)', { parameters: [filter, options] }))[0];
}

test('the extracted statements are those that make the same definitions', async () => {
  expect(await extracted(await definedDatabase(), '')).toEqual(DEFINITIONS);
});

test('the pattern picks buckets, and what belongs to no bucket always comes', async () => {
  const db = await definedDatabase();
  expect(await extracted(db, 'lo_s%')).toEqual(DEFINITIONS.filter((statement) => !statement.includes('`shop`')));
  expect(await extracted(db, 'sho', { flags: ['bucket'] })).toEqual([]);
});

test('flags pick kinds, by name or by sum', async () => {
  const db = await definedDatabase();
  const wanted = DEFINITIONS.filter((statement) => /^CREATE (SCOPE|SEQUENCE)/.test(statement));
  expect(await extracted(db, '', { flags: ['sequence', 'SCOPE'] })).toEqual(wanted);
  expect(await extracted(db, '', { flags: 18 })).toEqual(wanted);
  for (const flags of [['table'], ['bucket', 2], 'bucket', 128, -1, 1.5]) {
    expect(await codeOf(extracted(db, '', { flags }))).toBe(5010);
  }
});
