import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { notePackages } from './notices.js';

/** An esbuild plugin. It builds web/ for the browser, and offers the result as the module `tuffet:workbench`. */
export const embedWorkbench = {
  name: 'embed-workbench',
  setup(outer) {
    outer.onResolve({ filter: /^tuffet:workbench$/ }, () => ({ path: 'workbench-files', namespace: 'workbench' }));
    outer.onLoad({ filter: /./, namespace: 'workbench' }, async () => {
      const { outputFiles } = await build({
        entryPoints: ['web/main.ts', 'web/styles/main.css'],
        outdir: 'workbench',
        write: false,
        bundle: true,
        minify: true,
        format: 'esm',
        target: 'es2023',
        plugins: [notePackages],
        logLevel: 'warning',
      });
      const built = (extension) => outputFiles.find(({ path }) => path.endsWith(extension)).text;
      const files = {
        page: readFileSync('web/index.html', 'utf8'),
        icon: readFileSync('web/icon.svg', 'utf8'),
        script: built('.js'),
        style: built('.css'),
      };
      const exports = Object.entries(files).map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};`);
      return { contents: exports.join('\n') };
    });
  },
};
