import { defineConfig } from 'vitest/config';
import { installPackages } from './test/support/system-packages.js';

const missing = installPackages();
if (missing.length > 0)
  process.on('exit', () =>
    console.error(`\nSome suites did not run. They need: sudo apt-get install ${missing.join(' ')}\n`),
  );
const hasCluster = process.env.CI === 'true' || !missing.some((name) => name === 'postgresql' || name === 'gcc');

const embedded = { name: 'embedded', include: ['src/**/*.test.ts', 'test/**/*.test.ts'], exclude: ['test/cluster'] };
const cluster = {
  name: 'cluster',
  include: [
    'src/{store,fleet,server}/**/*.test.ts',
    'test/{e2e,cluster}/*.test.ts',
    'test/boards/remote-shell.test.ts',
  ],
  exclude: ['src/store/embedded', 'test/e2e/offline-commands.test.ts'],
  globalSetup: 'test/support/cluster-setup.ts',
};

export default defineConfig({
  test: {
    setupFiles: 'test/support/seed.ts',
    testTimeout: 180_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: (hasCluster ? [embedded, cluster] : [embedded]).map((test) => ({
      extends: true,
      test: { ...test, provide: { store: test.name } },
    })),
  },
});
