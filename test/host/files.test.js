// What Windows does to renames and deletes, played on any system.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { afterEach, expect, test, vi } from 'vitest';
import { adviceOnIo } from '../../src/errors/io-advice.ts';
import { removeEmptyFolder, removePath, renamePath } from '../../src/host/files.ts';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

const errorWith = (code) => Object.assign(new Error(code), { code });

/** Makes a call of `fs` fail with each code in turn, and then do nothing. No wait takes any time. */
function failing(platform, call, codes) {
  vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  const spy = vi.spyOn(fs, call).mockImplementation(() => {
    if (codes.length > 0) throw errorWith(codes.shift());
  });
  syncBuiltinESMExports();
  return spy;
}

test.each([
  ['renameSync', renamePath],
  ['rmSync', removePath],
  ['rmdirSync', removeEmptyFolder],
])('%s is tried again while another program holds the file', (call, change) => {
  const spy = failing('win32', call, ['EPERM', 'EBUSY', 'EACCES']);
  change('from', 'to');
  expect(spy).toHaveBeenCalledTimes(4);
});

test('a file that stays held gives its error after a few seconds', () => {
  failing('win32', 'renameSync', Array(100).fill('EBUSY'));
  expect(() => renamePath('from', 'to')).toThrow('EBUSY');
  const waitedMs = Atomics.wait.mock.calls.reduce((sum, [, , , delayMs]) => sum + delayMs, 0);
  expect(waitedMs).toBeGreaterThan(1000);
  expect(waitedMs).toBeLessThan(5000);
});

test.each([
  ['win32', 'ENOENT'],
  ['linux', 'EACCES'],
])('on %s, %s is not tried again', (platform, code) => {
  failing(platform, 'renameSync', [code]);
  expect(() => renamePath('from', 'to')).toThrow(code);
});

test('each kind of I/O error has advice of its own', () => {
  const codes = ['ENOSPC', 'EROFS', 'EACCES', 'ENAMETOOLONG', 'EMFILE', 'ELOOP', 'ENOENT', 'EIO'];
  expect(new Set(codes.map((code) => adviceOnIo(errorWith(code)))).size).toBe(codes.length);
});
