import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { fill, vectorSource } from '../support/vectors.js';

test.each([
  [
    '[1, 2, 3, 4]',
    '"cosine"',
    'i.`group` = 3 AND i.n > 5',
    'INCLUDE (`group`,`n`) WITH {"dimension":4,"similarity":"COSINE"',
  ],
  ['$query', '"L2"', 'ANN_DISTANCE(i.v, $query, "L2") < 1', '(`v` VECTOR) WITH {"dimension":4,"similarity":"L2"'],
  ['(SELECT RAW v FROM items q USE KEYS "k00001")[0]', '"DOT"', 'TRUE', 'WITH {"dimension":4,"similarity":"DOT"'],
])('the advisor recommends a vector index for a search by %s, once', async (query, metric, where, expected) => {
  const db = await openDatabase({ durability: 'process' });
  await fill(db, vectorSource(1, 4), 200);
  const statement = `SELECT i.* FROM items i WHERE ${where} ORDER BY ANN_DISTANCE(i.v, ${query}, ${metric}) LIMIT 3`;
  const advice = async () => (await rowsOf(db, `ADVISE ${statement}`))[0].advice.adviseinfo;
  const { indexes } = (await advice()).recommended_indexes;
  expect(indexes).toHaveLength(1);
  const [{ index_statement: creation }] = indexes;
  expect(creation).toContain(expected);
  await db.query(creation);
  expect(JSON.stringify(await rowsOf(db, `EXPLAIN ${statement}`))).toContain('VectorScan');
  expect(await advice()).toMatchObject({
    current_indexes: [{ index_statement: creation }],
    recommended_indexes: 'No index recommendation at this time.',
  });
});
