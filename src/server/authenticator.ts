import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Users } from '../catalog/users.js';
import type { OpenDatabase } from '../database/open-database.js';
import { failure } from '../errors/tuffet-error.js';
import { Rights } from '../query/features/auth/rights.js';
import { getField, isArray, type Value } from '../value/value.js';
import { Admission } from './admission.js';
import type { Exchange } from './exchange.js';
import type { ServerSettings } from './settings.js';

/** Decides who is calling. It looks for users at each request, because they come and go while the server runs. */
export class Authenticator {
  private secret: string | undefined = randomBytes(24).toString('hex');
  private readonly users: Users;
  /** A password takes long to check, so wrong ones must not pile up. */
  private readonly checks: Admission;

  constructor(database: OpenDatabase, settings: ServerSettings) {
    this.users = database.users;
    this.checks = new Admission(settings);
  }

  get token(): string | undefined {
    return this.secret === undefined || this.users.hasUsers() ? undefined : this.secret;
  }

  rightsOf(user: string | undefined): Rights {
    return Rights.of({ user }, this.users);
  }

  close(): void {
    this.secret = undefined;
  }

  /** The user whose roles apply, or undefined for the holder of the token, who may do anything. */
  async identify(credentials: Credentials | undefined, exchange: Exchange): Promise<string | undefined> {
    const { token } = this;
    if (token !== undefined) {
      if (credentials && isSameSecret(credentials.secret, token)) return undefined;
      const problem = credentials ? 'The token is wrong.' : 'The request has no token.';
      refuse(exchange, 'Bearer', `${problem} Use the one in the address that the server gave when it started.`);
    }
    const { name, secret = '' } = credentials ?? {};
    if (name === undefined)
      refuse(exchange, 'Basic', "The database has users. Sign in with a user's name and password.");
    if (await this.checks.run(exchange, () => this.users.authenticate(name, secret))) return name;
    refuse(exchange, 'Basic', 'The name or the password is wrong.');
  }
}

function refuse({ response }: Exchange, scheme: 'Basic' | 'Bearer', message: string): never {
  response.setHeader('WWW-Authenticate', `${scheme} realm="Tuffet"`);
  throw failure('unauthenticated', message);
}

/** Takes the same time wherever they differ. Hashing gives them the equal length that the comparison needs. */
function isSameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

export interface Credentials {
  readonly name: string | undefined;
  /** A password, or the token. */
  readonly secret: string;
}

/** From the Authorization header, or else from `token` in the address. */
export function credentialsOf({ request, search }: Exchange): Credentials | undefined {
  const [, scheme = '', value = ''] = /^(\w+) +(\S+)$/.exec(request.headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() === 'basic') {
    const [name, ...rest] = Buffer.from(value, 'base64').toString().split(':');
    return { name, secret: rest.join(':') };
  }
  const token = scheme.toLowerCase() === 'bearer' ? value : new URLSearchParams(search).get('token');
  return token === null ? undefined : { name: undefined, secret: token };
}

/** From the `creds` parameter. A statement runs as one user, so only the first identity counts. */
export function credentialsIn(creds: Value): Credentials | undefined {
  const [name, secret] = ['user', 'pass'].map((field) => getField(isArray(creds) ? creds[0] : undefined, field));
  if (typeof name !== 'string' || typeof secret !== 'string') return undefined;
  return { name: name.replace(/^(?:local|admin):/, ''), secret };
}
