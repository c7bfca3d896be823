import { Users } from '../catalog/users.js';
import type { Runtime } from '../database/open-database.js';

/** For `runtime.service`: statements, the server and dumps all see the same users. */
export function createUsers({ storage }: Runtime): Users {
  return new Users(storage.catalog);
}
