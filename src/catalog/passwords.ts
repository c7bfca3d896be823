import PQueue from 'p-queue';
import { nodeCrypto } from '../host/node-crypto.js';

/** 16 MiB a hash. The five passes make up for memory that a small device cannot spare. */
const COST = { N: 2 ** 14, r: 8, p: 5 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;
/** A stored hash names its cost, so that a later release can raise it and still read this one. */
const PREFIX = `scrypt:${COST.N}:${COST.r}:${COST.p}:`;
const SALT_AND_KEY = new RegExp(`^[0-9a-f]{${2 * SALT_BYTES}}:[0-9a-f]{${2 * KEY_BYTES}}$`);

/** Hashes run on the threads that LevelDB uses too, so a flood of sign-ins must leave it some. */
const hashing = new PQueue({ concurrency: 2 });

export async function hashPassword(password: string): Promise<string> {
  const salt = nodeCrypto().randomBytes(SALT_BYTES);
  return `${PREFIX}${salt.toString('hex')}:${(await derive(password, salt)).toString('hex')}`;
}

export function isPasswordHash(text: string): boolean {
  return text.startsWith(PREFIX) && SALT_AND_KEY.test(text.slice(PREFIX.length));
}

/** Without a hash it is false, after the same work, so that its time does not tell which users exist. */
export async function matchesHash(password: string, hash: string | undefined): Promise<boolean> {
  const isUsable = hash !== undefined && isPasswordHash(hash);
  const [salt, key] = isUsable
    ? hash
        .slice(PREFIX.length)
        .split(':')
        .map((hex) => Buffer.from(hex, 'hex'))
    : [Buffer.alloc(SALT_BYTES), Buffer.alloc(KEY_BYTES)];
  return nodeCrypto().timingSafeEqual(await derive(password, salt), key) && isUsable;
}

function derive(password: string, salt: Buffer): Promise<Buffer> {
  // Keyboards differ in how they spell an accented letter.
  const normalized = password.normalize('NFC');
  return hashing.add(
    () =>
      new Promise<Buffer>((resolve, reject) =>
        nodeCrypto().scrypt(normalized, salt, KEY_BYTES, COST, (error, key) => (error ? reject(error) : resolve(key))),
      ),
  );
}
