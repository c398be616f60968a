// A quick compile that deadlocks or crashes. Mojo 1.0.0 deadlocks on some recursive generic code, but on nothing small, so
// a sleeping process stands in for it: as there, every thread sleeps and nothing is printed. A process that dies of SIGSEGV
// stands in for a crash, as Mojo 0.26.2 does on a small test that it may inline. All other compiles are real.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, vi } from 'vitest';
import { platformOf } from '../orchestrator/host/platform.ts';
import { outputOf, startProcess } from '../orchestrator/host/process.ts';
import { sample } from '../orchestrator/host/sampler.ts';
import { testProject } from '../orchestrator/index.ts';
import { isExact, run } from './quick-rig.ts';
import { FULL, manifest, test } from './rig.ts';

const compiler = vi.hoisted(() => ({ deadlocksOn: (_library: string) => false, crashesOn: '' }));

vi.mock('../orchestrator/host/process.ts', async (original) => {
  const real = await original();
  const runProcess = (options) => {
    const folder = options.args.includes('llvm-bitcode') && join(options.cwd, dirname(options.args[1]));
    if (folder && readdirSync(folder).includes(compiler.crashesOn))
      return real.runProcess({ ...options, file: 'sh', args: ['-c', 'kill -SEGV $$'] });
    const isLibrary = folder && readdirSync(folder).includes('sums');
    const sleeps = isLibrary && compiler.deadlocksOn(readFileSync(join(folder, 'sums/__init__.mojo'), 'utf8'));
    return real.runProcess(sleeps ? { ...options, file: 'sleep', args: ['600'] } : options);
  };
  return { ...real, runProcess };
});

test.runIf(FULL)(
  'a function that deadlocks the compiler is compiled with its neighbours, or else exactly',
  async ({ project }) => {
    const stepsOf = async (number: number) => {
      project.write({
        'sums/__init__.mojo': `def one() -> Int:\n    return ${number}\n\ndef two() -> Int:\n    return 222\n`,
      });
      const steps: string[] = [];
      const { files } = await testProject({
        cwd: project.root,
        env: project.env,
        onEvent: ({ type, kind, label, detail, argv }) => {
          if (type === 'finished' && kind === 'functions') steps.push([label, detail].filter(Boolean).join(': '));
          if (argv && isExact(argv)) steps.push('exact');
        },
      });
      expect(files[0].output).toBe(`${number + 222}\n`);
      return steps.map((step) => step.replace(/^\w+ and 1 more/, 'both'));
    };
    project.write({
      'pixi.toml': manifest(),
      'tests/test_sums.mojo': 'from sums import one, two\n\ndef main():\n    print(one() + two())\n',
    });
    await stepsOf(1);

    compiler.deadlocksOn = (library) => !library.includes('222');
    expect(await stepsOf(2)).toEqual(['one: deadlocked', 'both']);
    expect(await stepsOf(3)).toEqual(['both']);
    compiler.deadlocksOn = () => true;
    expect(await stepsOf(4)).toEqual(['both: deadlocked', 'exact']);
    compiler.deadlocksOn = () => false;
    expect(await stepsOf(5)).toEqual(['both']);
  },
);

test('a crash leaves only the file that causes it to the exact build, and for long only if it recurs', async ({
  project,
}) => {
  const main = (word: string) => `from marks import mark\n\ndef main():\n    print("${word}", mark[0]())\n`;
  project.write({ 'pixi.toml': manifest(), 'tests/test_a.mojo': main('a'), 'tests/test_b.mojo': main('b') });
  const builtExactly = async (mark: number, crashesOn: string) => {
    project.write({ 'marks/__init__.mojo': `def mark[n: Int]() -> Int:\n    return ${mark}\n` });
    compiler.crashesOn = crashesOn;
    const exact: string[] = [];
    const { files } = await testProject({
      cwd: project.root,
      env: project.env,
      onEvent: ({ type, argv }) => {
        if (type === 'command' && isExact(argv)) exact.push(argv[2]);
      },
    });
    expect(files.map(({ output }) => output).sort()).toEqual([`a ${mark}\n`, `b ${mark}\n`]);
    return exact;
  };
  expect(await builtExactly(1, 'test_b.mojo')).toEqual(['tests/test_b.mojo']);
  expect(await builtExactly(2, '')).toEqual([]);
  if (!FULL) return;
  for (const mark of [3, 4]) await builtExactly(mark, 'test_b.mojo');
  expect(await builtExactly(5, '')).toEqual(['tests/test_b.mojo']);
});

test.runIf(FULL)(
  'Mojo 0.26 builds a test that is small enough to inline, and links all of its runtime',
  async ({ project }) => {
    project.write({
      'pixi.toml': manifest('', '0.26.2.0'),
      'tests/test_small.mojo': `from std.ffi import external_call
from std.testing import TestSuite

def test_nothing() raises:
    pass

def test_runtime() raises:
    _ = external_call["AsyncRT_DeviceContext_numberOfDevices", Int32]("cpu".unsafe_ptr())

def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
`,
    });
    expect(await run(project)).toMatchObject({ exitCode: 0, exact: 0, failures: [] });
  },
);

test.for([
  ['linux', 'x64'],
  ['darwin', 'arm64'],
])('a process is idle only while its children sleep too, by the method of %s', async ([os, arch]) => {
  const platform = platformOf(process.platform === 'linux' ? os : 'darwin', arch);
  for (const [script, idle] of Object.entries({ 'sleep 600': true, 'while :; do :; done': false })) {
    const launch = {
      file: '/bin/sh',
      args: ['-c', `(${script}) & echo; wait`],
      cwd: '/',
      env: process.env,
      brief: true,
    };
    const { child } = await startProcess(launch, ['ignore', 'pipe', 'ignore'], { detached: true });
    try {
      await new Promise((resolve) => child.stdout.once('data', resolve));
      await new Promise((resolve) => setTimeout(resolve, 200));
      await vi.waitFor(async () => expect(await sample(child.pid, outputOf, platform)).toMatchObject({ idle }), 30_000);
    } finally {
      process.kill(-child.pid, 'SIGKILL');
    }
  }
});
