import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { messageOf } from '../../errors/tuffet-error.js';
import { waitAtMost } from '../../host/clock.js';
import type { HostMessage, WorkerMessage, WorkerSetup } from './protocol.js';

/** The bundled text of worker.ts. The build defines it. */
declare const SANDBOX_WORKER_SOURCE: string;

/** Ample, so that QuickJS's own stack limit is the one that deep recursion meets. */
const NATIVE_STACK_MB = 64;
const START_MS = 60_000;

/** One worker thread, seen from the host. Ending the thread is the only sure way to stop what runs in it. */
export class Thread {
  /** The realms whose code it has loaded. */
  readonly realms = new Set<string>();
  /** It should get no work after the present call. */
  worn = false;
  /** Why it has ended, once it has. */
  fault: string | undefined;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly doorbell = new Int32Array(new SharedArrayBuffer(4));
  private readonly inbox: WorkerMessage[] = [];
  private wake: (() => void) | undefined;

  constructor(memoryBytes: number) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(SANDBOX_WORKER_SOURCE, {
      eval: true,
      // The application's loaders and flags are not meant for this thread.
      execArgv: [],
      env: {},
      workerData: { port: port2, doorbell: this.doorbell, memoryBytes } satisfies WorkerSetup,
      transferList: [port2],
      resourceLimits: { stackSizeMb: NATIVE_STACK_MB },
    });
    this.worker.on('error', (error) => void this.end(`The sandbox failed: ${messageOf(error)}.`));
    this.worker.on('exit', () => void this.end('The sandbox ended early.'));
    this.port.on('message', (message: WorkerMessage) => this.deliver(message));
    // Only the timer of a pending `receive` keeps the process alive.
    this.worker.unref();
    this.port.unref();
  }

  async started(): Promise<void> {
    if ((await this.receive(START_MS))?.kind !== 'ready') throw new Error(this.fault ?? 'It did not answer.');
  }

  send(message: HostMessage): void {
    this.port.postMessage(message);
    Atomics.add(this.doorbell, 0, 1);
    Atomics.notify(this.doorbell, 0);
  }

  /** The next message, or undefined if none comes in time. */
  async receive(withinMs: number): Promise<WorkerMessage | undefined> {
    if (this.inbox.length === 0 && this.fault === undefined) {
      await waitAtMost(withinMs, new Promise<void>((resolve) => (this.wake = resolve)));
      // When it was the host that was busy, the timer fires although the message came in time.
      const late = this.inbox.length === 0 && receiveMessageOnPort(this.port);
      if (late) this.deliver(late.message as WorkerMessage);
    }
    return this.fault === undefined ? this.inbox.shift() : { kind: 'fault', text: this.fault };
  }

  async end(reason: string): Promise<void> {
    this.fault ??= reason;
    this.wake?.();
    this.port.close();
    await this.worker.terminate();
  }

  private deliver(message: WorkerMessage): void {
    if (message.kind === 'fault') return void this.end(message.text);
    this.inbox.push(message);
    this.wake?.();
  }
}
