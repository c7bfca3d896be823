/** Top to bottom. A layer may import only those after it. */
const LAYERS = [
  'tuffet.ts',
  'cli/',
  'server/',
  'transfer/',
  'api/',
  'query/',
  'udf/',
  'index/',
  'tasks/',
  'catalog/',
  'kv/',
  'value/',
  'errors/',
  'host/',
];

export default {
  forbidden: [
    ...LAYERS.slice(1).map((layer, at) => ({
      name: `${layer} imports only downwards`,
      severity: 'error',
      from: { path: `^src/${layer}` },
      to: { path: `^src/(${LAYERS.slice(0, at + 1).join('|')})` },
    })),
    {
      name: 'every module is in a layer',
      severity: 'error',
      from: { path: '^src/', pathNot: `^src/(${LAYERS.join('|')})` },
      to: {},
    },
    {
      name: 'the workbench shares only values and the wire format with the server',
      severity: 'error',
      from: { path: '^web/' },
      to: { path: '^src/', pathNot: '^src/(value|server/protocol)/' },
    },
    {
      name: 'no cycles at run time',
      severity: 'error',
      from: { path: '^(src|web)/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
