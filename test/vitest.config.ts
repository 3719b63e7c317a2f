import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

/** These hold real programs to deadlines of a second or less. On two slow cores, any suite beside one makes it miss them. */
const ALONE = ['test/examples/*.test.ts', 'test/ledger/fleet/faults.test.ts'];
/** These drive the built product from outside, so the full run repeats them on Bun. */
const ALSO_ON_BUN = [
  'test/cli/*.test.ts',
  'test/http/{batches,bursts,gate,lookup,production}.test.ts',
  'test/ledger/{store/kills,fleet/fleet}.test.ts',
  'test/lists/reload.test.ts',
  'test/lookup/feed-wait.test.ts',
  'test/records/{desk,routes}.test.ts',
];
const MOCKS_A_LIBRARY = 'library-internals.test.ts';

// Without it, the suites that name Bun say so.
const hasBun = existsSync(join(import.meta.dirname, '../node_modules/.cache/runtimes/node_modules/.bin/bun'));

/** Tests name the source and get its build, which Node loads itself: hot loops run twice as fast that way. */
const built = {
  name: 'built',
  enforce: 'pre',
  resolveId(path, importer = '') {
    if (!/^(\.\.\/)+src\//.test(path) || importer.endsWith(MOCKS_A_LIBRARY)) return undefined;
    return join(import.meta.dirname, '../dist', path.replace(/^(\.\.\/)+src/, ''));
  },
};

// `--mode all` is `npm run test:all`.
export default defineConfig(({ mode }) => {
  const group = (groupOrder, name, options) => ({
    plugins: [built],
    test: {
      name,
      isolate: false,
      server: { deps: { external: [join(import.meta.dirname, '../dist')] } },
      sequence: { groupOrder },
      maxWorkers: mode === 'all' ? 4 : 3,
      ...options,
      env: { TEST_ALL: String(mode === 'all'), TEST_RUNTIME: name === 'bun' ? 'bun' : 'node' },
      setupFiles: 'test/support/setup.ts',
      // It only ends a test that hangs. The full run's longest take minutes on a busy machine.
      testTimeout: mode === 'all' ? 360_000 : 120_000,
      hookTimeout: 120_000,
      expect: { poll: { timeout: 20_000, interval: 25 }, requireAssertions: true },
    },
  });
  return {
    test: {
      globalSetup: 'test/support/build.ts',
      projects: [
        group(1, 'main', { include: ['test/**/*.test.ts'], exclude: ALONE }),
        ...(mode === 'all' && hasBun ? [group(1, 'bun', { include: ALSO_ON_BUN })] : []),
        group(2, 'alone', { include: ALONE, maxWorkers: 1 }),
      ],
    },
  };
});
