// A rolldown plugin that shortens orch's start. What a run with nothing to do, or with one edit, needs goes into few
// chunks. Their bytecode is saved for tasks/launch.ts, so that a run compiles only the functions that are seldom called.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { train } from './train-bytecode.cjs';

/** Each chunk holds these files and all that they import statically, less what an earlier chunk holds. */
const CHUNKS = {
  main: ['tasks/main.ts'],
  building: ['tasks/cli/reporting.ts', 'orchestrator/mojo/request.ts', 'orchestrator/report/live.ts'],
  testing: ['tasks/commands/test-run.ts'],
  editing: ['orchestrator/suite/quick/build.ts'],
  rendering: ['orchestrator/recipe/document.ts', 'orchestrator/recipe/render.ts'],
  packaging: ['orchestrator/conda/request.ts', 'orchestrator/conda/derive.ts'],
};

/** Every run loads these, so they keep only the bytecode that every run needs. */
const TRAINED = /^(main|building)\b/;

const BYTECODE = {
  node: `${process.version} ${process.platform} ${process.arch}`,
  // Bytecode differs from build to build, and the dot keeps it out of archives that must not.
  folder: '.bytecode',
  wrapper: ['(function (exports, require, module, __filename, __dirname) {', '\n})'],
};

const EXPORTED_GETTER =
  /^Object\.defineProperty\(exports, ["']([\w$]+)["'], \{\s+enumerable: true,\s+get: function ?\(\) \{\s+return ([\w$]+);\s+\}\s+\}\);/gm;

/** A getter slows both the start and each use, and what is never assigned again needs none. */
function withoutGetters(code) {
  const declarations = code.matchAll(/^(?:const|(?:async )?function\*?|var(?= [\w$]+ = class\b)) ([\w$]+)/gm);
  const fixed = new Set([...declarations].map(([, name]) => name));
  return code.replace(EXPORTED_GETTER, (getter, as, name) => (fixed.has(name) ? `exports.${as} = ${name};` : getter));
}

function bytecodeOf(code, filename) {
  // V8 would otherwise leave each function to be compiled when it is first called.
  setFlagsFromString('--no-lazy');
  const script = new Script(BYTECODE.wrapper.join(code), { filename });
  // Bytecode is accepted only under the flags that it was saved with.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

const isSaved = ({ name, code }) =>
  code !== undefined && (Object.hasOwn(CHUNKS, basename(name)) || name === 'rolldown-runtime');
const root = join(import.meta.dirname, '..');

export const quickStart = {
  name: 'quick-start',
  options: (options) => ({
    ...options,
    preserveEntrySignatures: 'allow-extension',
    transform: { ...options.transform, define: { ...options.transform?.define, BYTECODE: JSON.stringify(BYTECODE) } },
  }),
  outputOptions(options) {
    const groups = Object.entries(CHUNKS).map(([name, files], index) => ({
      name,
      test: (id) => files.some((file) => id === join(root, file)),
      priority: Object.keys(CHUNKS).length - index,
    }));
    return { ...options, codeSplitting: { groups } };
  },
  renderChunk: withoutGetters,
  // One character beyond Latin-1 makes V8 decode and hold all of a chunk at two bytes each.
  generateBundle(_, bundle) {
    const escaped = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(bundle).filter(isSaved))
      chunk.code = chunk.code.replace(/[\x80-\uffff]/g, escaped);
  },
  writeBundle({ dir }, bundle) {
    mkdirSync(join(dir, BYTECODE.folder), { recursive: true });
    for (const { fileName, code } of Object.values(bundle).filter(isSaved)) {
      writeFileSync(
        join(dir, BYTECODE.folder, basename(fileName)),
        Buffer.concat([Buffer.from(BYTECODE.wrapper.join(code)), bytecodeOf(code, fileName)]),
      );
    }
    const folder = resolve(dir, BYTECODE.folder);
    const trained = readdirSync(folder).filter((name) => TRAINED.test(name));
    try {
      train(
        resolve(dir, 'orch.cjs'),
        trained.map((name) => join(folder, name)),
      );
    } catch (error) {
      // For example where programs in the temporary folder may not run.
      this.warn(`orch will start a little more slowly: ${error.message}`);
    }
  },
};
