import { afterEach, expect, test, vi } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { startNode } from '../support/processes.js';
import { EXPECTED, runWorkload } from './workload.js';

afterEach(() => vi.useRealTimers());

test("Vitest's fake timers stall nothing, even when they are there before the package loads", async () => {
  const timers = ['setTimeout', 'clearTimeout', 'setImmediate', 'clearImmediate', 'setInterval', 'clearInterval'];
  vi.useFakeTimers({ toFake: [...timers, 'Date', 'performance', 'hrtime', 'queueMicrotask', 'Intl'] });
  expect(await runWorkload(await import('tuffet'), temporaryDirectory())).toEqual(EXPECTED);
});

test.each(
  Object.entries({
    "node:test's mock timers": `(await import('node:test')).mock.timers.enable();`,
    'toJSON on built-in prototypes': `for (const { prototype } of [Array, BigInt, Date, String]) prototype.toJSON = () => 'patched';`,
    'toJSON on every object': `Object.defineProperty(Object.prototype, 'toJSON', { value: () => 'patched', writable: true });`,
    'enumerable helpers on prototypes': `for (const { prototype } of [Object, Array]) Object.assign(prototype, { extend() {}, clone() {}, meta: {} });`,
    'a setter on every object': `Object.defineProperty(Object.prototype, 'should', { get: () => ({}), set() {} });`,
    'another global Promise': `const Native = Promise; globalThis.Promise = class extends Native {};`,
  }),
)('the application may have %s', async (_, patch) => {
  const script = `${patch}
    const { runWorkload } = await import('./test/host/workload.js');
    const found = await runWorkload(await import('tuffet'), process.argv[1]);
    console.log(JSON.stringify(found, function (name) { return this[name]; }));`;
  const { stdout, stderr } = await startNode(['--input-type=module', '-e', script, temporaryDirectory()]).finished;
  expect(stdout, stderr).not.toBe('');
  expect(JSON.parse(stdout)).toEqual(EXPECTED);
});
