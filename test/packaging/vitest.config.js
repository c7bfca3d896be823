import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/packaging/*.test.js'], testTimeout: 300_000, hookTimeout: 1_800_000 },
});
