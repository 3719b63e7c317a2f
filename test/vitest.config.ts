import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    setupFiles: 'test/support/setup.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Many suites run real programs against deadlines, which suites running beside them would upset.
    fileParallelism: false,
    expect: { poll: { timeout: 20_000, interval: 25 }, requireAssertions: true },
  },
});
