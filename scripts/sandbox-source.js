// The sandbox's two programs become strings inside the bundle, so that they survive an application's own bundler.
import { build } from 'esbuild';
import { notePackages } from './notices.js';

async function bundled(entry, options) {
  const { outputFiles } = await build({
    entryPoints: [`src/udf/sandbox/${entry}.ts`],
    bundle: true,
    write: false,
    minify: true,
    plugins: [notePackages],
    logLevel: 'warning',
    ...options,
  });
  return outputFiles[0].text;
}

/** The text of the worker thread's script, with QuickJS and the code that runs inside it. */
export async function sandboxWorkerSource() {
  const guest = await bundled('guest', { format: 'iife', globalName: 'guest', target: 'es2022' });
  return bundled('worker', {
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    define: {
      GUEST_SOURCE: JSON.stringify(`(() => { ${guest} return guest; })()`),
      // Emscripten then takes itself to be outside Node, and loads neither `fs` nor anything by its own URL.
      'globalThis.process': 'undefined',
      'import.meta.url': '""',
    },
  });
}
