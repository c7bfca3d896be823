import { open, sql, TuffetError, type Database } from 'tuffet';
import { serve, type Server } from 'tuffet/server';

interface Note {
  title: string;
}

const db: Database = await open('typed-data', { durability: 'process' });
const notes = db.collection<Note>('notes');
await notes.upsert('n1', { title: 'Tea' });
const { rows } = await db.query<Note>(sql`SELECT title FROM notes LIMIT ${1}`);
const server: Server = await serve(db, { port: 0 });
const code = await notes.get('n2').catch((error: unknown) => error instanceof TuffetError && error.code);
console.log(rows[0]?.title.toUpperCase(), server.origin.startsWith('http'), code);
await db.close();

export function mistakes(): void {
  // @ts-expect-error A title is text.
  void notes.upsert('n1', { title: 1 });
  // @ts-expect-error There is no such durability.
  void open('data', { durability: 'none' });
}
