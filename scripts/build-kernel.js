// Compiles kernel/ to WebAssembly, as a module that holds the bytes, unless that is newer than the source already.
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

const output = 'src/index/vector/generated/kernel-bytes.ts';
const sources = [...readdirSync('kernel').map((name) => `kernel/${name}`), 'scripts/build-kernel.js'];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (Math.max(...sources.map(modified)) > modified(output)) {
  const { main } = await import('assemblyscript/asc');
  // Warning 112 is about handing SIMD values to JavaScript, which the exports of index.ts do not do.
  const options = [
    '--outFile',
    'kernel.wasm',
    '-O3',
    '--enable',
    'simd',
    '--runtime',
    'stub',
    '--noAssert',
    '--disableWarning',
    '112',
  ];
  let binary;
  const { error } = await main(['kernel/index.ts', ...options], {
    stderr: process.stderr,
    writeFile: (_name, contents) => void (binary = contents),
  });
  if (error) throw error;
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, `export const KERNEL_BASE64: string = '${Buffer.from(binary).toString('base64')}';\n`);
}
