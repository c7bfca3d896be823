import { getField, isArray, type Value } from '../value/value.js';
import type { Exchange } from './exchange.js';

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
