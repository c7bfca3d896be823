// A local-first to-do store. The screen never asks for the list: a live query hands it over whenever it changes.
// The data is in ./sample-todos, or in the directory given.
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { open, sql } from 'tuffet';

async function openTodos(directory) {
  const db = await open(directory);
  await db.query('CREATE INDEX by_list IF NOT EXISTS ON todos(list, due)');
  return {
    async add(list, title, due) {
      const id = randomUUID();
      await db.collection('todos').insert(id, { list, title, due, done: false });
      return id;
    },
    finish: (id) => db.query(sql`UPDATE todos USE KEYS ${id} SET done = TRUE`),
    clear: (list) => db.query(sql`DELETE FROM todos WHERE list = ${list}`),
    watchOpen: (list, onRows) =>
      db.watch(sql`SELECT META().id, title, due FROM todos WHERE list = ${list} AND NOT done ORDER BY due`, onRows),
    close: () => db.close(),
  };
}

const todos = await openTodos(process.argv[2] ?? 'sample-todos');
await todos.clear('home');

const screen = new EventEmitter();
const live = todos.watchOpen('home', (rows) => {
  console.log(`To do: ${rows.map(({ title }) => title).join(', ') || 'nothing'}`);
  screen.emit('drawn');
});
await once(screen, 'drawn');

/** Plays the user, who does one thing and then looks at the screen. */
async function act(change) {
  const [result] = await Promise.all([change, once(screen, 'drawn')]);
  return result;
}

const milk = await act(todos.add('home', 'Buy milk', '2030-01-05'));
await act(todos.add('home', 'Call Bo', '2030-01-02'));
await act(todos.finish(milk));

live.stop();
await todos.close();
