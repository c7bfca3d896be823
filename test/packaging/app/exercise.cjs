// Uses each part of the package that loads late, or that needs a thread, WebAssembly or a file of its own.
module.exports = async function exercise({ open, sql, TuffetError }, { serve }, directory) {
  const db = await open(directory, { curl: { all_access: true } });
  const first = async (statement) => (await db.query(statement)).rows[0];
  const notes = db.collection('notes');
  await notes.upsert('n1', { title: 'Tea', embedding: [1, 0] });
  await notes.upsert('n2', { title: 'Jam', embedding: [0, 1] });
  await db.query('CREATE VECTOR INDEX near ON notes(embedding VECTOR) WITH {"dimension": 2, "similarity": "L2"}');
  await db.query('CREATE FUNCTION twice(n) LANGUAGE JAVASCRIPT AS "function twice(n) { return 2 * n; }"');
  const server = await serve(db, { port: 0 });
  const found = {
    stored: (await notes.get('n1')).content.title,
    nearest: await first(
      'SELECT RAW title FROM notes ORDER BY APPROX_VECTOR_DISTANCE(embedding, [0, 2], "L2") LIMIT 1',
    ),
    doubled: await first(sql`SELECT RAW twice(${21})`),
    pinged: await first(sql`SELECT RAW CURL(${`${server.origin}/admin/ping`})`),
    hasWorkbench: (await (await fetch(server.url)).text()).includes('<title>'),
    errorCode: await first('SELECT * FROM nowhere').catch((error) => error instanceof TuffetError && error.code),
  };
  await db.close();
  console.log(JSON.stringify(found));
};
