// tuffet/client is for pages, so it is one small file that shares no chunk with the rest and imports nothing.
import { build } from 'esbuild';

/** The client needs each error's number, and none of the text that explains it. */
const codesOnly = {
  name: 'codes-only',
  setup(client) {
    client.onLoad({ filter: /src[\\/]errors[\\/]table\.ts$/ }, async ({ path }) => {
      const [{ text }] = (await build({ entryPoints: [path], bundle: true, format: 'esm', write: false })).outputFiles;
      const { errorTable } = await import(`data:text/javascript,${encodeURIComponent(text)}`);
      const codes = Object.entries(errorTable).map(([name, { code }]) => [name, { code }]);
      return { contents: `export const errorTable = ${JSON.stringify(Object.fromEntries(codes))};` };
    });
  },
};

export function bundleClient() {
  return build({
    entryPoints: { client: 'src/remote/tuffet-client.ts' },
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    minifySyntax: true,
    plugins: [codesOnly],
    logLevel: 'warning',
  });
}
