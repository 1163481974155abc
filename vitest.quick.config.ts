import { defineConfig } from 'vitest/config';

/** The tests beside the source need no build and no other program. Those that open a store would take most of the time. */
export default defineConfig({
  test: {
    include: ['src/**/*.test.ts'],
    exclude: ['src/{store,fleet,server}'],
    setupFiles: 'test/support/seed.ts',
    testTimeout: 60_000,
    reporters: 'dot',
    silent: 'passed-only',
    experimental: { fsModuleCache: true },
    maxWorkers: 2,
    provide: { store: 'embedded' },
  },
});
