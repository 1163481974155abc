import { defineConfig } from 'vitest/config';

/** The tests that decode damaged input in many pieces take most of the decoders' time. */
const NOT_DAMAGE = /^(?!.*(?:damage|however|never throws))/;

/** The tests beside the source need no build and no other program. Those that open a store would take most of the time. */
export default defineConfig({
  test: {
    include: ['src/**/*.test.ts'],
    exclude: ['src/{store,fleet,server}', 'src/formats/console/console.test.ts', 'src/analysis/symbols.test.ts'],
    testNamePattern: NOT_DAMAGE,
    pool: 'threads',
    setupFiles: 'test/support/seed.ts',
    testTimeout: 60_000,
    reporters: 'dot',
    silent: 'passed-only',
    experimental: { fsModuleCache: true },
    maxWorkers: 2,
    provide: { store: 'embedded' },
  },
});
