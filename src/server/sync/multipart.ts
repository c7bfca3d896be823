import { randomUUID } from 'node:crypto';
import { badRequest } from './couch-error.js';

export interface Part {
  readonly headers: readonly string[];
  readonly body: Uint8Array | string;
}

/** The bodies of the parts. Their headers say nothing that the document does not. */
export function splitParts(message: Buffer, contentType: string): Buffer[] {
  const boundary = /boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(contentType);
  if (!boundary) throw badRequest('The multipart type names no boundary.');
  const delimiter = `\r\n--${boundary[1] ?? boundary[2]}`;
  const bodies: Buffer[] = [];
  const first = message.indexOf(delimiter.slice(2));
  let at = first + delimiter.length - 2;
  while (first < 0 || message.toString('latin1', at, at + 2) !== '--') {
    const end = first < 0 ? -1 : message.indexOf(delimiter, at);
    const headersEnd = message.indexOf('\r\n\r\n', at);
    if (end < 0 || headersEnd < 0 || headersEnd > end) throw badRequest('The multipart message is incomplete.');
    bodies.push(message.subarray(Math.min(headersEnd + 4, end), end));
    at = end + delimiter.length;
  }
  return bodies;
}

export function joinParts(subtype: 'mixed' | 'related', parts: readonly Part[]): { type: string; body: Buffer } {
  const boundary = randomUUID().replaceAll('-', '');
  const pieces = parts.flatMap(({ headers, body }) => [
    `--${boundary}\r\n${headers.join('\r\n')}\r\n\r\n`,
    body,
    '\r\n',
  ]);
  const body = Buffer.concat(
    [...pieces, `--${boundary}--`].map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)),
  );
  return { type: `multipart/${subtype}; boundary="${boundary}"`, body };
}

/** A client's text, made fit for a header. */
export function headerText(text: string): string {
  return text.replace(/[^\x20-\x7e]/g, '_');
}
