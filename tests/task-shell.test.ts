// pixi's shell dialect. Each expectation in COMMANDS is also what pixi 0.77.0 gives, which ORCH_TEST_PIXI checks.

import { closeSync, openSync, readFileSync, readlinkSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { runInGroup } from '../orchestrator/host/process.ts';
import { execute } from '../orchestrator/pixi/shell/execute.ts';
import { listenToMarker, namedPipe, openPipes, writeAll } from '../orchestrator/pixi/shell/pipes.ts';
import { parseScript, ScriptError } from '../orchestrator/pixi/shell/syntax.ts';
import { expectOfPixi, writeSampleFiles } from './pixi-rig.ts';
import { linuxTest, type Project, test } from './rig.ts';
import { COMMANDS } from './task-tables/commands.ts';

async function shell(project: Project, command: string) {
  const output = join(project.sandbox, 'stdout');
  const [nothing, out] = [openSync('/dev/null', 'r+'), openSync(output, 'a')];
  const { signal } = new AbortController();
  const options = { cwd: project.root, env: { ...project.env, LC_ALL: 'C' }, signal, launch: runInGroup };
  const exitCode = await execute(parseScript(command), { ...options, streams: [nothing, out, nothing] });
  for (const descriptor of [nothing, out]) closeSync(descriptor);
  const stdout = readFileSync(output, 'utf8').replace(/\n$/, '');
  rmSync(output);
  return { stdout, exitCode };
}

test.for(COMMANDS)('%s', async ([command, stdout, exitCode = 0], { project }) => {
  await expectOfPixi(project, `t = ${JSON.stringify(command)}`, ['t'], stdout, exitCode);
  writeSampleFiles(project);
  expect(await shell(project, command)).toEqual({ stdout, exitCode });
});

test.for<[string, string, number?]>([
  ['cp -p a.txt b && test -x args && head -c 2 b', 'te'],
  ['echo {1..30000} | true', ''],
  ['echo a b | xargs -n 1 ./args', '[a]\n[b]'],
  ['echo a | xargs ./args -name --', '[-name][--][a]'],
  ['rm -rf "" && rm -rf . src/..; cat a.txt', 'text'],
  ['cp -r src src/deep; ls src/deep', 'y.mojo'],
  ['ln -s a.txt alias; cp a.txt alias; cat a.txt', 'text'],
  ['ln -s .. src/up; ln -s . src/self; echo src/**/x.mojo', 'src/x.mojo'],
])('unlike in pixi, which fails, hangs or loses files: %s', async ([command, stdout, exitCode = 0], { project }) => {
  writeSampleFiles(project);
  expect(await shell(project, command)).toEqual({ stdout, exitCode });
});

test('what pixi refuses and sh takes is taken: several redirects', async ({ project }) => {
  expect((await shell(project, 'sh -c "echo a; echo b >&2" >log 2>&1; cat log')).stdout).toBe('a\nb');
});

test('a named pipe, which is what macOS gets, carries text and ends', async () => {
  const { read, write } = await namedPipe();
  await writeAll(write, 'text\n');
  closeSync(write);
  expect(readFileSync(read, 'utf8')).toBe('text\n');
  closeSync(read);
});

test.for([
  ['reads to the end', 'test -S /dev/stdin && cat', 'text\n', true],
  ['ends before its input does', 'read line; echo "$line"', 'text\n', false],
])('a program that gets a named pipe through a relay %s', async ([, script, expected, closes], { project }) => {
  const { read, write } = await namedPipe();
  const output = openSync(join(project.sandbox, 'stdout'), 'w');
  await writeAll(write, 'text\n');
  if (closes) closeSync(write);
  const launch = { file: '/bin/sh', args: ['-c', script], cwd: '/', env: project.env, relayInput: true };
  expect(await runInGroup(launch, new AbortController().signal, [read, output, output])).toBe(0);
  for (const descriptor of [read, output]) closeSync(descriptor);
  expect(readFileSync(join(project.sandbox, 'stdout'), 'utf8')).toBe(expected);
  if (closes) return;
  await vi.waitFor(() => expect(() => writeSync(write, 'x')).toThrow('EPIPE'), 10_000);
  closeSync(write);
});

linuxTest('a listener to a named pipe hears all, though the pipe never ends', async () => {
  const pipe = await namedPipe();
  const holder = openSync(`/proc/self/fd/${pipe.write}`, 'w');
  let heard = '';
  const close = listenToMarker(pipe, (chunk) => (heard += chunk));
  await writeAll(pipe.write, 'x'.repeat(200_000));
  await close();
  closeSync(holder);
  expect(heard).toBe('x'.repeat(200_000));
});

linuxTest('every pipe is anonymous, so that opening /dev/stdin never waits for a writer that has left', async () => {
  const descriptors = (await openPipes(20)).flatMap(({ read, write }) => [read, write]);
  const named = descriptors
    .map((one) => readlinkSync(`/proc/self/fd/${one}`))
    .filter((link) => !link.startsWith('pipe:'));
  for (const descriptor of descriptors) closeSync(descriptor);
  expect(named).toEqual([]);
});

test('a pipe carries more than its buffer holds', async ({ project }) => {
  expect((await shell(project, 'echo {1..50000} | cat | wc -w')).stdout.trim()).toBe('50000');
});

test.for<[string, string]>([
  ['for x in a; do echo $x; done', 'a shell keyword'],
  ["echo 'a", 'an unclosed quote'],
  ['echo "a', 'an unclosed quote'],
  ['echo $(a', 'an unclosed bracket'],
  ['echo a)', 'unexpected text'],
  ['echo a &&', 'expected a command'],
  ['echo a >', 'without a file'],
  ['echo a 3> x', 'only standard'],
  ['echo $$', 'a variable that tasks do not have'],
  ['('.repeat(5000), 'too deeply nested'],
])('refuses %#: %s', ([command, message]) => {
  expect(() => parseScript(command)).toThrow(message);
});

test('any text is parsed or refused, and none takes for ever', () => {
  const pieces = fc.constantFrom(...'a "\'`$(){},|&;<>\\\n#~!*=2'.split(''));
  const survives = (text: string) => {
    try {
      return Array.isArray(parseScript(text));
    } catch (error) {
      return error instanceof ScriptError;
    }
  };
  fc.assert(fc.property(fc.string({ unit: pieces, maxLength: 30 }), survives), { seed: 1, numRuns: 3000 });
  expect(survives(`echo ${'{a,'.repeat(90)}`)).toBe(true);
});
