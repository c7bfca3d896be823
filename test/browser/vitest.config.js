import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/browser/**/*.test.js'],
    exclude: [],
    fileParallelism: false,
    expect: { poll: { timeout: 60_000 } },
  },
});
