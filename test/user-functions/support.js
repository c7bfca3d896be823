import { rowsOf } from '../support/database.js';

/** Creates a function from the first declaration in `source`, with the same name and parameters. */
export async function createScript(db, source, options) {
  const [, name, parameters] = /function (\w+)\((.*?)\)/.exec(source);
  const list = parameters.startsWith('...') ? '...' : parameters;
  await db.query(
    `CREATE OR REPLACE FUNCTION ${name}(${list}) LANGUAGE JAVASCRIPT AS ${JSON.stringify(source)}`,
    options,
  );
}

/** What EXECUTE FUNCTION gives for a function of no parameters with this body. */
export async function runBody(db, body, options) {
  await createScript(db, `function body() { ${body} }`);
  return (await rowsOf(db, 'EXECUTE FUNCTION body()', options))[0];
}

export async function fill(db, count) {
  await db.collection('items').upsertMany(Array.from({ length: count }, (_, n) => [`k${n}`, { n, group: n % 7 }]));
}
