import type { IncomingMessage } from 'node:http';
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';

/** With any port, since a tunnel may arrive through another. */
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d{1,5})?$/;

/** Keeps out other sites' pages, which can send a browser here, even under a name of theirs that resolves to loopback. */
export function checkHostAndOrigin({ headers }: IncomingMessage, { mayBeLinkedTo }: { mayBeLinkedTo: boolean }): void {
  const host = headers.host?.toLowerCase() ?? '';
  if (!LOOPBACK_HOST.test(host)) {
    throw failure('foreignRequest', `The request is for the host ${quote(host)}. Use 127.0.0.1 or localhost.`);
  }
  const isOtherOrigin = headers.origin !== undefined && headers.origin !== `http://${host}`;
  // A browser sends no Origin with the GET of an image or a link, and does send the credentials that it remembers.
  const isOtherSite = /^(?:cross|same)-site$/.test(String(headers['sec-fetch-site']));
  if (isOtherOrigin || (isOtherSite && !mayBeLinkedTo)) {
    throw failure('foreignRequest', 'The request comes from a page of another origin. Only the workbench may call.');
  }
}
