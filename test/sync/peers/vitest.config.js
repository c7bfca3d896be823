import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/sync/peers/*.test.js'],
    testTimeout: 120_000,
    deps: { interopDefault: false },
    server: { deps: { external: [/\/dist\//] } },
  },
});
