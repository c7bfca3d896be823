import { generateKeyPairSync, sign } from 'node:crypto';

// Node can read X.509 certificates but not make them, and a test must not need openssl. This is the least that will do.

const DAY_MS = 86_400_000;

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const objectId = (hex) => der(0x06, Buffer.from(hex, 'hex'));
const nameOf = (text) => sequence(der(0x31, sequence(objectId('550403'), der(0x0c, text))));
const timeOf = (ms) => der(0x17, new Date(ms).toISOString().replace(/^..|[-:T]|\.\d+/g, ''));
const ECDSA_WITH_SHA256 = sequence(objectId('2a8648ce3d040302'));
const IS_AUTHORITY = sequence(objectId('551d13'), der(0x04, sequence(der(0x01, [0xff]))));
const FOR_LOOPBACK = sequence(objectId('551d11'), der(0x04, sequence(der(0x87, [127, 0, 0, 1]))));

/** A certificate for 127.0.0.1 and its key, as PEM. Without an `issuer`, it is an authority's own. */
export function makeCertificate(name, { issuer, expired = false } = {}) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const signed = sequence(
    der(0xa0, der(0x02, [2])),
    der(0x02, [1]),
    ECDSA_WITH_SHA256,
    nameOf(issuer?.name ?? name),
    sequence(timeOf(Date.now() - 2 * DAY_MS), timeOf(Date.now() + (expired ? -DAY_MS : DAY_MS))),
    nameOf(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(issuer ? FOR_LOOPBACK : IS_AUTHORITY)),
  );
  const signature = sign('sha256', signed, issuer?.key ?? privateKey);
  const text = sequence(signed, ECDSA_WITH_SHA256, der(0x03, [0], signature)).toString('base64');
  return {
    name,
    cert: `-----BEGIN CERTIFICATE-----\n${text.replace(/.{64}(?=.)/g, '$&\n')}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}
