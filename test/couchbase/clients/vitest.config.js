import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/couchbase/clients/*.test.js'],
    testTimeout: 120_000,
    // The clients and the tests must get one and the same copy of the error classes.
    server: { deps: { external: [/\/dist\//, /\/alias\//] } },
  },
});
