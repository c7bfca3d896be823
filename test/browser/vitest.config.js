import { defineConfig } from 'vitest/config';
import { COMMON } from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...COMMON,
    include: ['test/browser/**/*.test.js'],
    exclude: [],
    fileParallelism: false,
    expect: { poll: { timeout: 60_000 } },
  },
});
