// Bundles the command line into dist/. Each dynamic import becomes a chunk, so a run loads only what it uses.

import { defineConfig } from 'rolldown';

export default defineConfig({
  input: { orch: 'tasks/main.ts' },
  platform: 'node',
  output: {
    dir: 'dist',
    cleanDir: true,
    // Node.js starts a CommonJS program several milliseconds sooner than an ES module.
    format: 'cjs',
    dynamicImportInCjs: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: 'chunks/[name]-[hash].cjs',
    comments: { legal: true, jsdoc: false, annotation: false },
  },
});
