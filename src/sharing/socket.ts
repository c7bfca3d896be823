import { once } from 'node:events';
import { createConnection, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { startTimer } from '../host/clock.js';
import { removePath } from '../host/files.js';
import { nodeCrypto } from '../host/node-crypto.js';
import { PROTOCOL_VERSION, type Channel } from '../remote/protocol/messages.js';
import type { Share } from './share-file.js';

// Anyone on the machine can reach the socket, and can take its address once its owner has died. So each side proves that
// it knows the secret from the directory, which never travels itself:
//
//   client ─▶ a challenge          owner ─▶ its proof, a challenge          client ─▶ its proof, `read` or `write`

const HANDSHAKE_MS = 10_000;
const HANDSHAKE_CHARACTERS = 256;
const LONGEST_PATH_BYTES = 100;
/** Versions of Node differ in how they pad a shorter name. */
const ABSTRACT_NAME_BYTES = 107;
const SOCKET_FILE = /^tuffet-[0-9a-f]{32}\.sock$/;

export interface Listener {
  readonly share: Share;
  /** Takes no more clients. Those that it has stay. */
  close(): void;
}

/** It never keeps the process alive. */
export async function listen(onClient: (channel: Channel, readOnly: boolean) => void): Promise<Listener> {
  const share = { protocol: PROTOCOL_VERSION, address: newAddress(), secret: randomText() };
  const strangers = new Set<Channel>();
  const admit = async (channel: SocketChannel): Promise<void> => {
    strangers.add(channel);
    const cancelTimer = startTimer(HANDSHAKE_MS, () => channel.close());
    const challenge = randomText();
    channel.send(`${proof(share, 'owner', await channel.nextLine())} ${challenge}`);
    const [answer, access] = (await channel.nextLine()).split(' ');
    cancelTimer();
    const isKnown = strangers.delete(channel) && isSame(answer, proof(share, 'client', challenge));
    if (!isKnown) return channel.close();
    channel.trust();
    channel.send('welcome');
    onClient(channel, access !== 'write');
  };
  const server = createServer((socket) => void admit(new SocketChannel(socket.unref())));
  // `exclusive` keeps a worker of node:cluster from asking its primary for the socket.
  const access = share.address.startsWith('\0') ? {} : { readableAll: true, writableAll: true };
  await once(server.listen({ path: share.address, exclusive: true, ...access }).unref(), 'listening');
  // A connection that cannot be accepted, for want of descriptors, must not bring down the application.
  server.on('error', () => {});
  return {
    share,
    close() {
      server.close();
      for (const channel of strangers) channel.close();
      strangers.clear();
    },
  };
}

/** Undefined if the owner that wrote `share` does not answer there in time. */
export async function dial(share: Share, readOnly: boolean, patienceMs: number): Promise<Channel | undefined> {
  const channel = new SocketChannel(createConnection({ path: share.address }));
  // The system accepts the connection even for an owner that is suspended or blocked.
  const cancelTimer = startTimer(patienceMs, () => channel.close());
  const challenge = randomText();
  channel.send(challenge);
  const [answer, ownersChallenge] = (await channel.nextLine()).split(' ');
  const isOwner = isSame(answer, proof(share, 'owner', challenge));
  if (isOwner) channel.send(`${proof(share, 'client', ownersChallenge)} ${readOnly ? 'read' : 'write'}`);
  const isWelcome = isOwner && (await channel.nextLine()) === 'welcome';
  cancelTimer();
  if (isWelcome) return channel.trust();
  channel.close();
  return undefined;
}

/** Removes the socket file that a killed owner has left. */
export function removeSocket({ address }: Share): void {
  try {
    if (SOCKET_FILE.test(basename(address))) removePath(address);
  } catch {
    // It is another user's, and does no harm.
  }
}

/** Never in the database's directory, which a socket would keep from being copied. */
function newAddress(): string {
  const name = `tuffet-${randomText()}`;
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`;
  const { bun, deno } = process.versions;
  // An abstract socket needs no writable folder, and leaves nothing behind.
  if (process.platform === 'linux' && !bun && !deno) return `\0${name}`.padEnd(ABSTRACT_NAME_BYTES + 1, '-');
  const path = join(tmpdir(), `${name}.sock`);
  return Buffer.byteLength(path) <= LONGEST_PATH_BYTES ? path : `/tmp/${name}.sock`;
}

function randomText(): string {
  return nodeCrypto().randomBytes(16).toString('hex');
}

function proof({ secret }: Share, side: 'owner' | 'client', challenge: string): string {
  return nodeCrypto().createHmac('sha256', secret).update(`${side} ${challenge}`).digest('hex');
}

function isSame(given: string, expected: string): boolean {
  const bytes = Buffer.from(given);
  return bytes.length === expected.length && nodeCrypto().timingSafeEqual(bytes, Buffer.from(expected));
}

/** One message to a line. */
class SocketChannel implements Channel {
  /** Lines that came before anyone listened. */
  private readonly waiting: string[] = [];
  private partial = '';
  /** How much more a peer that is not known yet may send. */
  private allowance = HANDSHAKE_CHARACTERS;
  private hasEnded = false;
  private onMessage: ((message: string) => void) | undefined;
  private onEnd: (() => void) | undefined;

  constructor(private readonly socket: Socket) {
    socket.setEncoding('utf8');
    socket.on('data', (text: string) => this.take(text));
    // `close` follows.
    socket.on('error', () => {});
    socket.on('close', () => {
      this.hasEnded = true;
      this.onEnd?.();
    });
  }

  /** For the handshake. It is empty once the socket has closed. */
  async nextLine(): Promise<string> {
    if (this.waiting.length > 0 || this.hasEnded) return this.waiting.shift() ?? '';
    return new Promise((resolve) => {
      this.onEnd = () => resolve('');
      this.onMessage = (line) => {
        this.onMessage = this.onEnd = undefined;
        resolve(line);
      };
    });
  }

  trust(): this {
    this.allowance = Infinity;
    return this;
  }

  listen(onMessage: (message: string) => void, onEnd: () => void): void {
    this.onMessage = onMessage;
    this.onEnd = onEnd;
    // Later, when the listener is ready for them. No new data can come in between.
    void Promise.resolve().then(() => {
      for (const message of this.waiting.splice(0)) onMessage(message);
    });
    if (this.hasEnded) void Promise.resolve().then(onEnd);
  }

  send(message: string): void {
    if (this.socket.writable) this.socket.write(`${message}\n`);
  }

  close(): void {
    // Whoever closes it may be waiting for its end.
    this.socket.ref().destroy();
  }

  keepAlive(isAwaited: boolean): void {
    if (isAwaited) this.socket.ref();
    else this.socket.unref();
  }

  private take(text: string): void {
    if ((this.allowance -= text.length) < 0) return this.close();
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', (start = end + 1))) {
      const line = this.partial + text.slice(start, end);
      this.partial = '';
      if (this.onMessage) this.onMessage(line);
      else this.waiting.push(line);
    }
    this.partial += text.slice(start);
  }
}
