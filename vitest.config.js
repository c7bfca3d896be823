import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{js,ts}'],
    exclude: ['test/browser/**', 'test/packaging/**', 'test/couchbase/clients/**', 'test/sync/peers/**'],
    maxWorkers: '100%',
    testTimeout: 120_000,
    deps: { interopDefault: false },
    hookTimeout: 120_000,
    // Tests import the built package by its name, and it must run as users run it, untransformed.
    server: { deps: { external: [/\/dist\//] } },
  },
});
