import { failure } from '../errors/tuffet-error.js';
import { Caller } from './client/caller.js';
import { remoteDatabase } from './client/handles.js';
import { ask } from './client/requests.js';
import { PROTOCOL_VERSION } from './protocol/messages.js';
import { portChannel } from './protocol/port-channel.js';
import type { Port, RemoteDatabase } from './types.js';

/**
 * Reaches the database that the other end of the port was given to with `expose`. It waits until that has happened.
 *
 * @example
 * const db = await connect(port);
 * const { rows } = await db.query('SELECT RAW title FROM todos');
 */
export async function connect(port: Port): Promise<RemoteDatabase> {
  const caller = new Caller(portChannel(port));
  const version = await ask({ caller, route: [] }, 'hello', { effect: 'read', needs: 'own' }, []);
  if (version === PROTOCOL_VERSION) return remoteDatabase(caller, { warn: (error) => console.warn(error) });
  await caller.close();
  const versions = `version ${String(version)} of the protocol, and this client ${PROTOCOL_VERSION}`;
  throw failure('ownerUnreachable', `The database speaks ${versions}. Use the same release of Tuffet on both sides.`);
}
