import { defineConfig } from 'vitest/config';
import { prepareMachine } from './test/support/preparing.js';

const embedded = { name: 'embedded', include: ['src/**/*.test.ts', 'test/**/*.test.ts'], exclude: ['test/cluster'] };
const cluster = {
  name: 'cluster',
  include: [
    'src/{store,fleet,server}/**/*.test.ts',
    'test/{e2e,cluster}/*.test.ts',
    'test/boards/remote-shell.test.ts',
  ],
  exclude: ['src/store/embedded', 'test/e2e/{offline-commands,symbolize}.test.ts'],
  globalSetup: 'test/support/cluster-setup.ts',
};
const { hasCluster } = prepareMachine();

export default defineConfig({
  test: {
    setupFiles: 'test/support/seed.ts',
    testTimeout: 180_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    reporters: 'dot',
    silent: 'passed-only',
    experimental: { fsModuleCache: true },
    projects: (hasCluster ? [embedded, cluster] : [embedded]).map((test) => ({
      extends: true,
      test: { ...test, provide: { store: test.name } },
    })),
  },
});
