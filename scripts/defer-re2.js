import { build } from 'esbuild';
import { notePackages } from './notices.js';

/**
 * An esbuild plugin. Few programs use a regular expression, and a statement cannot wait for an import in the middle of
 * a row. So RE2 goes into the bundle as text, which is compiled at its first use and not by every first query.
 */
export const deferRe2 = {
  name: 'defer-re2',
  setup(bundle) {
    bundle.onLoad({ filter: /[\\/]regex[\\/]load-re2\.ts$/ }, async ({ path }) => {
      const { outputFiles } = await build({
        entryPoints: [path],
        bundle: true,
        write: false,
        minify: true,
        format: 'iife',
        globalName: 'library',
        plugins: [notePackages],
      });
      const source = JSON.stringify(`'use strict'; ${outputFiles[0].text} return library.loadRe2();`);
      return { contents: `let loaded; export const loadRe2 = () => (loaded ??= new Function(${source})());` };
    });
  },
};
