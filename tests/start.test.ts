// What a start loads. How long it takes is for scripts/bench.

import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { gatedProject } from './gated.ts';
import { ORCH, test } from './rig.ts';

/** Reports each chunk that is compiled, and whether V8 took its bytecode. */
const SPY = `const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(code, options) {
    super(code, options);
    const name = /([a-z]+)[^/]*$/.exec(options.filename)[1];
    process.stderr.write(name + (this.cachedDataRejected === false ? ' from bytecode\\n' : '\\n'));
  }
};`;

test('a build with nothing to do compiles next to no JavaScript, whatever its names', async ({ project }) => {
  gatedProject(project, ['mgit', '构建🔥']);
  project.write({ 'spy.cjs': SPY });
  await project.orch('build');
  const { stderr, stdout } = await project.exec(process.execPath, ['-r', './spy.cjs', ORCH, 'build', '--table']);
  expect(stdout).toMatch(/构建🔥 +│ cached/);
  // If this fails, name the new chunk's first file in scripts/quick-start.mjs, or do not load it so early.
  expect(stderr.split('\n').sort()).toEqual(['building from bytecode', 'main from bytecode', 'rolldown from bytecode']);
});

test('the command line itself loads nothing of the builder', async ({ project }) => {
  project.write({ 'spy.cjs': SPY });
  expect((await project.exec(process.execPath, ['-r', './spy.cjs', ORCH, '-V'])).stderr).toBe('main from bytecode');
});

test('bytecode that is out of date, cut short, refused or missing changes nothing', async ({ project }) => {
  cpSync(dirname(ORCH), project.path('dist'), { recursive: true });
  const version = async (...flags) => (await project.exec(process.execPath, [...flags, 'dist/orch.cjs', '-V'])).stdout;
  const usual = await version();
  expect(usual).toMatch(/^orch \d/);
  expect(await version('--no-opt')).toBe(usual);

  const [main, folder] = ['dist/chunks/main.cjs', project.path('dist/.bytecode')];
  const source = project.read(main);
  project.write({ [main]: source.replace('`orch ${version}`', '`ORCH ${version}`') });
  expect(await version()).toBe(usual.toUpperCase());
  project.write({ [main]: source });

  for (const file of readdirSync(folder).map((name) => join(folder, name)))
    writeFileSync(file, readFileSync(file).subarray(0, -1000));
  expect(await version()).toBe(usual);
  rmSync(folder, { recursive: true });
  expect(await version()).toBe(usual);
});
