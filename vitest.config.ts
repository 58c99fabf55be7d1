import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// The tests, and the processes that they start, can run on another Node than vitest itself does.
if (process.env.RINGDAQ_TEST_NODE) process.execPath = process.env.RINGDAQ_TEST_NODE;

/** Suites whose subject is not the native core, and so need not run on both. */
const WITHOUT_CORE = [
  'test/{store,lua}/**',
  'test/{build,scope/page}.test.ts',
  'test/cli/{check,plumbing}.test.ts',
];

/** Suites that `npm test` leaves out. Each runs with `--mode` and its name. */
const SEPARATE: Record<string, string> = {
  // These install what `npm run prebuild` made.
  package: 'test/package/*.test.ts',
  // These build for other systems, and run on other runtimes.
  platforms: 'test/platforms/*.test.ts',
  // These must let real time pass, or move much data.
  slow: 'test/**/*.slow.test.ts',
};

/** Modes whose tests install tools and compile. */
const INSTALLING = ['package', 'platforms'];

// `--mode portable` runs the same suites on the core built from standard C++ alone.
export default defineConfig(({ mode }) => ({
  oxc: { target: 'node20' },
  test: {
    include: [SEPARATE[mode] ?? 'test/**/*.test.ts'],
    exclude:
      mode in SEPARATE
        ? []
        : [...Object.values(SEPARATE), ...(mode === 'portable' ? WITHOUT_CORE : [])],
    env:
      mode === 'portable' ? { RINGDAQ_ADDON: resolve('build/portable/Release/ringdaq.node') } : {},
    setupFiles: ['test/support/setup.ts'],
    pool: 'forks',
    execArgv: ['--expose-gc'],
    maxWorkers: 2,
    // Only a hang should reach these: no test asserts an upper bound on time.
    testTimeout: INSTALLING.includes(mode) ? 600_000 : 60_000,
    hookTimeout: INSTALLING.includes(mode) ? 600_000 : 60_000,
  },
}));
