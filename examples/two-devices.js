// Two devices edit one to-do while they are apart, and a hub brings the edits together: node examples/two-devices.js [directory]
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { open } from 'tuffet';
import { syncHandler } from 'tuffet/server';

const directory = process.argv[2] ?? './sample-devices';
const [hub, phone, laptop] = await Promise.all(['hub', 'phone', 'laptop'].map((name) => open(join(directory, name))));

const server = createServer(syncHandler(hub, { anonymous: true, manageDatabases: true }));
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${server.address().port}/todos`;

async function syncBoth() {
  for (const device of [phone, laptop, phone]) {
    await device.sync('todos', url, { live: false, onConflict: 'merge' }).caughtUp();
  }
}

async function show(heading) {
  console.log(heading);
  for (const [name, device] of Object.entries({ phone, laptop })) {
    const { title, done } = (await device.collection('todos').get('milk')).content;
    console.log(`${name}: [${done ? 'x' : ' '}] ${title}`);
  }
}

await phone.collection('todos').upsert('milk', { title: 'Buy milk', done: false });
await syncBoth();
await show('Synced');

await phone.query('UPDATE todos USE KEYS "milk" SET done = true');
await laptop.query('UPDATE todos USE KEYS "milk" SET title = "Buy oat milk"');
await show('Offline');

await syncBoth();
await show('Synced again');

server.close();
await Promise.all([hub, phone, laptop].map((db) => db.close()));
