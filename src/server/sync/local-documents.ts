import { failure } from '../../errors/tuffet-error.js';
import { plainJson } from '../../host/prototypes.js';
import { MIB } from '../../value/limits.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, type ValueObject } from '../../value/value.js';
import type { Access } from './access.js';
import { badRequest, notFound } from './couch-error.js';
import type { CouchExchange } from './couch-exchange.js';

// Documents under `_local/` never replicate. Clients keep their checkpoints in them, so a user who may only read can write
// them too, and each user has their own.

export const LOCAL = '_local/';
const LARGEST_BYTES = MIB;
const LONGEST_ID = 512;

export async function answerLocal(exchange: CouchExchange, access: Access, id: string): Promise<void> {
  exchange.allow('GET', 'PUT', 'DELETE');
  if (exchange.method === 'PUT') {
    return exchange.json(201, { ok: true, id, rev: await writeLocal(access, id, await exchange.object()) });
  }
  const text = access.replica.readLocal(ownId(access, id));
  if (text === undefined) throw notFound();
  if (exchange.method === 'GET') return exchange.send(200, `${text}\n`);
  exchange.json(200, { ok: true, id, rev: await writeLocal(access, id, { _deleted: true }) });
}

/** As in CouchDB, the last write wins. Gives the new revision. */
export async function writeLocal(access: Access, id: string, document: ValueObject): Promise<string> {
  const { replica } = access;
  const given = getField(document, '_rev') ?? '0-0';
  if (typeof given !== 'string' || !/^0-\d{1,15}$/.test(given)) throw badRequest('Invalid rev format');
  const isDeleted = getField(document, '_deleted') === true;
  const rev = isDeleted ? '0-0' : `0-${Number(given.slice(2)) + 1}`;
  const fields = Object.entries(document).filter(([name]) => !name.startsWith('_'));
  const text = stringifyJson({ _id: id, _rev: rev, ...Object.fromEntries(fields) });
  if (text.length > LARGEST_BYTES || id.length > LONGEST_ID) {
    throw failure(
      'limitExceeded',
      `A local document may have ${LARGEST_BYTES / MIB} MiB, and an id of ${LONGEST_ID} characters.`,
    );
  }
  await replica.write((job) => replica.writeLocal(job, ownId(access, id), isDeleted ? undefined : text));
  return rev;
}

function ownId({ user }: Access, id: string): string {
  return plainJson([user, id]);
}
