// The utility process owns the database, and exposes it on each port that a window sends.
import { randomUUID } from 'node:crypto';
import { open } from 'tuffet';
import { expose } from 'tuffet/server';

// Shared, so that `tuffet shell` can look inside while the application runs.
const db = await open(process.argv[2], { shared: true });
await db.query('CREATE BUCKET IF NOT EXISTS notes');
await db.query('CREATE INDEX IF NOT EXISTS by_time ON notes(written)');
// Nobody signs in as this user. It only carries the roles of a window.
await db.query('CREATE USER IF NOT EXISTS page PASSWORD $1', { parameters: [randomUUID()] });
await db.query('GRANT select, insert, delete ON notes TO page');

process.parentPort.on('message', ({ ports: [port] }) => expose(db, port, { user: 'page' }));
