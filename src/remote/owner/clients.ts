import type { Database } from '../../api/types.js';
import type { OpenDatabase } from '../../database/open-database.js';
import type { Channel } from '../protocol/messages.js';
import { DatabaseService, type ClientTerms } from './database-service.js';
import { Responder, type RequestLimits } from './responder.js';

const respondersByDatabase = new WeakMap<OpenDatabase, Set<Responder>>();

/** Answers the client at the other end of the channel, until that ends or the database is closed. */
export function answerClient(
  db: Database,
  database: OpenDatabase,
  channel: Channel,
  terms: ClientTerms,
  limits?: RequestLimits,
): Responder {
  const responders = respondersOf(database);
  const responder = new Responder(channel, new DatabaseService(db, database, terms), limits);
  responders.add(responder);
  void responder.ended.then(() => responders.delete(responder));
  return responder;
}

function respondersOf(database: OpenDatabase): Set<Responder> {
  const known = respondersByDatabase.get(database);
  if (known) return known;
  const responders = new Set<Responder>();
  respondersByDatabase.set(database, responders);
  database.lifetime.onClose(async () => void (await Promise.all([...responders].map((each) => each.close()))));
  return responders;
}
