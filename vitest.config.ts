import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{orchestrator,tasks,scripts,tests}/**/*.test.ts'],
    globalSetup: ['tests/setup.ts'],
    // Most tests wait for the real compiler, which is slow on a busy machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: '100%',
  },
});
