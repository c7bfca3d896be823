import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import variant from '@jitl/quickjs-singlefile-mjs-release-sync';
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  Scope,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSRuntime,
} from 'quickjs-emscripten-core';
import type { CallMessage, Code, HostMessage, WorkerMessage, WorkerSetup } from './protocol.js';

// The main module of a sandbox thread. The build turns it into one string, so that no file is looked for at run time.

/** An expression that gives the exports of guest.ts. The build defines it. */
declare const GUEST_SOURCE: string;
/** TypeScript declares WebAssembly for browsers only. */
declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number }) => { grow(pages: number): number };
};

const PAGE_BYTES = 65_536;
/** What the QuickJS module asks for at its start. */
const LEAST_PAGES = 256;
/** Of the 5 MiB that the module sets aside for its stack. */
const STACK_BYTES = 2 << 20;
/** Realms are never freed one by one: past this number, the thread is replaced. */
const MAX_REALMS = 128;

interface Realm {
  readonly context: QuickJSContext;
  readonly guest: QuickJSHandle;
  readonly variadic: boolean;
  entry?: QuickJSHandle;
}

const { port, doorbell, memoryBytes } = workerData as WorkerSetup;
const realms = new Map<string, Realm>();
let realmsMade = 0;
let hasGrown = false;
let runtime: QuickJSRuntime;

function post(message: WorkerMessage): void {
  port.postMessage(message);
}

/** Nothing in QuickJS may run after a fault, not even a `catch`. So this sleeps until the host ends the thread. */
function fault(text: string): never {
  post({ kind: 'fault', text });
  for (;;) Atomics.wait(doorbell, 0, Atomics.load(doorbell, 0));
}

/** Runs calls until the host answers a question. */
function serve(): string {
  for (;;) {
    const rung = Atomics.load(doorbell, 0);
    const message = receiveMessageOnPort(port)?.message as HostMessage | undefined;
    if (!message) Atomics.wait(doorbell, 0, rung);
    else if (message.kind === 'answer') return message.text;
    else {
      try {
        Scope.withScope((scope) => call(message, scope));
      } catch (error) {
        fault(`The sandbox failed: ${String(error)}.`);
      }
    }
  }
}

function call({ realm: key, code, text }: CallMessage, scope: Scope): void {
  const realm = realms.get(key) ?? createRealm(code!, scope);
  const { context, guest, variadic } = realm;
  const finish = (kind: 'done' | 'threw', outcome: QuickJSHandle): void => {
    const worn = hasGrown || realmsMade >= MAX_REALMS || runtime.hasPendingJob();
    post({ kind, text: context.getString(scope.manage(outcome)), worn });
  };
  const fail = (thrown: QuickJSHandle): void =>
    finish('threw', context.callMethod(guest, 'describe', [scope.manage(thrown)]).unwrap());

  if (!realm.entry) {
    const loaded = context.evalCode(`${code!.code}\n;${code!.entry}`, code!.file, { type: 'global' });
    if (loaded.error) return fail(loaded.error);
    realm.entry = loaded.value;
    realms.set(key, realm);
  }
  const args = [realm.entry, variadic ? context.true : context.false, scope.manage(context.newString(text))];
  const outcome = context.callMethod(guest, 'run', args);
  if (outcome.error) fail(outcome.error);
  else finish('done', outcome.value);
}

function createRealm({ file, variadic }: Pick<Code, 'file' | 'variadic'>, scope: Scope): Realm {
  realmsMade++;
  const context = runtime.newContext();
  const guest = context.evalCode(GUEST_SOURCE, 'tuffet', { type: 'global', strict: true }).unwrap();
  const send = context.newFunction('send', (kind, text) => {
    const asks = context.getString(kind) === 'ask';
    post({ kind: asks ? 'ask' : 'results', text: context.getString(text) });
    return context.newString(asks ? serve() : '');
  });
  context.callMethod(guest, 'install', [scope.manage(send), scope.manage(context.newString(file))]).unwrap();
  return { context, guest, variadic };
}

/**
 * QuickJS's own limit does not bound the module's memory, and not all of the module checks for a failed allocation.
 * So the memory grows once, to the limit, and needing more than that is a fault.
 */
function createMemory(): object {
  const maximum = Math.floor(memoryBytes / PAGE_BYTES);
  const initial = Math.max(LEAST_PAGES, maximum >> 2);
  const memory = new WebAssembly.Memory({ initial, maximum });
  const grow = memory.grow.bind(memory);
  memory.grow = (pages) => {
    if (hasGrown || initial + pages > maximum) {
      fault(
        `It ran out of memory, at the limit of ${memoryBytes >>> 20} MiB. Work in parts, or raise javascript.memoryMb.`,
      );
    }
    hasGrown = true;
    return grow(maximum - initial);
  };
  return memory;
}

/** WebAssembly is compiled as it is first run, which should not count against the first function's time. */
function warmUp(): void {
  Scope.withScope((scope) => {
    const { context, guest } = createRealm({ file: '', variadic: false }, scope);
    const args = [context.evalCode('(x) => [x]').unwrap(), context.false, context.newString('[[{"a": 1}]]')];
    context.callMethod(guest, 'run', args).unwrap();
  });
}

async function main(): Promise<void> {
  const quickjs = await newQuickJSWASMModuleFromVariant(newVariant(variant, { wasmMemory: createMemory() }));
  runtime = quickjs.newRuntime({ maxStackSizeBytes: STACK_BYTES });
  warmUp();
  post({ kind: 'ready' });
  serve();
}

main().catch((error) => fault(String(error)));
