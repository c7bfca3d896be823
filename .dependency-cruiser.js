/** In each of these folders, top to bottom. A part may import only those after it. */
const LAYERS = {
  src: [
    'couchbase/',
    'tuffet.ts',
    'cli/',
    'sharing/',
    'server/',
    'transfer/',
    'remote/',
    'api/',
    'database/',
    'live/',
    'maintenance/',
    'query/',
    'transactions/',
    'udf/',
    'index/',
    'tasks/',
    'directory/',
    'catalog/',
    'kv/',
    'value/',
    'errors/',
    'host/',
  ],
  'src/query': ['features/', 'engine/', 'execute/', 'plan/', 'bind/', 'syntax/', 'library/'],
};

function layerRules([folder, layers]) {
  const among = (some) => `^${folder}/(${some.join('|')})`;
  return [
    ...layers.slice(1).map((layer, at) => ({
      name: `${folder}/${layer} imports only downwards`,
      from: { path: among([layer]) },
      to: { path: among(layers.slice(0, at + 1)) },
    })),
    { name: `every module of ${folder} is in a layer`, from: { path: `^${folder}/`, pathNot: among(layers) }, to: {} },
  ];
}

export default {
  forbidden: [
    ...Object.entries(LAYERS).flatMap(layerRules),
    {
      name: 'the workbench shares only values and the wire format with the server',
      from: { path: '^web/' },
      to: { path: '^src/', pathNot: '^src/(value|server/protocol)/' },
    },
    {
      name: 'no cycles at run time',
      from: { path: '^(src|web)/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    {
      name: 'types may refer to each other only within one folder',
      from: { path: '^((?:src|web)/.*/)[^/]+$' },
      to: { circular: true, pathNot: '^$1[^/]+$' },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
