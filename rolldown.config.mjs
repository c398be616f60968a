// Bundles the command line into dist/. Each dynamic import becomes a chunk, so a run loads only what it uses.

import { readFileSync } from 'node:fs';
import { defineConfig } from 'rolldown';

/** rattler's JavaScript reads its WebAssembly from the folder that it is in. */
const rattlerWasm = {
  name: 'rattler-wasm',
  generateBundle() {
    const source = readFileSync(new URL('node_modules/@conda-org/rattler/dist/js_rattler_bg.wasm', import.meta.url));
    this.emitFile({ type: 'asset', fileName: 'chunks/js_rattler_bg.wasm', source });
  },
};

export default defineConfig({
  input: { orch: 'tasks/main.ts' },
  platform: 'node',
  plugins: [rattlerWasm],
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
