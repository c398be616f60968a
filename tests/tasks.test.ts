// `orch run TASK`. Where a test calls `both`, ORCH_TEST_PIXI checks the same expectation against `pixi run`.

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { platform } from '../orchestrator/host/platform.ts';
import { REAL_PIXI, workspace } from './pixi-rig.ts';
import { ORCH, type Project, test } from './rig.ts';

function tasks(project: Project, text: string) {
  project.write({ 'pixi.toml': workspace(project, text) });
  project.write({ args: '#!/bin/sh\nprintf "[%s]" "$@"; echo\n' }, 0o755);
}

async function both(project: Project, args: string[], stdout: string, exitCode = 0) {
  if (REAL_PIXI) expect(await project.exec(REAL_PIXI, ['run', ...args]), 'pixi').toMatchObject({ stdout, exitCode });
  expect(await project.orch('run', ...args)).toMatchObject({ stdout, exitCode });
}

async function refused(project: Project, args: string[], ...parts: string[]) {
  const { exitCode, stdout, stderr } = await project.orch('run', ...args);
  expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: '' });
  for (const part of parts) expect(stderr).toContain(part);
}

test('a command is a string or a list, and its status is passed on', async ({ project }) => {
  tasks(
    project,
    `[tasks]\nplain = "echo a && exit 3"\nlist = { cmd = ["./args", "a b", "", "&&", "echo", "$PIXI_PROJECT_NAME"] }`,
  );
  await both(project, ['plain'], 'a', 3);
  await both(project, ['list'], '[a b][]\ndemo');
  expect(project.has('target')).toBe(false);
});

test('extra arguments stay text', async ({ project }) => {
  tasks(project, '[tasks]\nshow = "./args"');
  const words = ['a b', '$HOME', '*', '; touch x', '$(touch x)', '{{ x }}', '', '--flag', '--', '"', '\\'];
  await both(project, ['show', '--', ...words], words.map((word) => `[${word}]`).join(''));
  expect((await project.orch('run', 'show', "it's'; touch x; '", 'a\nb')).stdout).toBe("[it's'; touch x; '][a\nb]");
  expect(project.has('x')).toBe(false);
});

test('dependencies run once each, in order, and a failure stops the rest', async ({ project }) => {
  tasks(
    project,
    `[tasks]
base = "echo base"
slow = { cmd = "sleep 0.2; echo slow", depends-on = "base" }
_inner = "echo inner"
quick = { cmd = "echo quick", depends-on = ["_inner", "base"] }
all = { cmd = "echo all", depends-on = ["slow", "quick"] }
bad = "exit 4"
broken = [{ task = "base" }, { task = "bad" }, { task = "quick" }]`,
  );
  await both(project, ['all'], 'base\nslow\ninner\nquick\nall');
  await both(project, ['broken'], 'base', 4);
  const { stdout, stderr } = await project.orch('run', 'all', '--dry-run');
  expect(stdout).toBe('');
  expect(stderr).toMatch(/would run base \(echo base\)[\s\S]*would run all/);
});

test('args have defaults and choices, and fill templates', async ({ project }) => {
  tasks(
    project,
    `[tasks.greet]
cmd = "./args {{ who }} {{ how | upper }}{% if pixi.is_unix %} $WHERE{% endif %}"
args = ["who", { arg = "how", default = "hi", choices = ["hi", "bye"] }]
env = { WHERE = "{{ pixi.platform }}/{{ pixi.environment.name }}" }
[tasks.all]
args = [{ arg = "name", default = "x" }]
depends-on = [{ task = "greet", args = ["{{ name }}"] }, { task = "greet", args = [{ how = "bye" }, { who = "y" }] }]
[tasks.typo]
cmd = "echo {{ nobody }}"`,
  );
  const where = `[${platform.subdir}/default]`;
  await both(project, ['greet', 'a'], `[a][HI]${where}`);
  await both(project, ['greet', 'a', '--', 'bye', '-x'], `[a][HI]${where}[bye][-x]`);
  await both(project, ['all', 'z'], `[z][HI]${where}\n[y][BYE]${where}`);
  expect((await project.orch('run', 'greet', '--', 'a', 'bye', '-x')).stdout).toBe(`[a][BYE]${where}[-x]`);
  await refused(project, ['greet'], 'needs a value for "who"', 'who [how=hi]');
  await refused(project, ['greet', 'a', 'by'], 'did you mean "bye"');
  await refused(project, ['greet', 'a', 'hi', 'more'], 'too many arguments');
  await refused(project, ['typo'], 'undefined value', 'pixi.toml:14');
});

test('cwd, env, clean-env and activation apply', async ({ project }) => {
  tasks(
    project,
    `[activation]
scripts = ["setup.sh"]
env = { SECOND = "$FIRST 2" }
[tasks]
where = { cmd = "pwd; echo $INIT_CWD $PIXI_PROJECT_ROOT", cwd = "sub" }
vars = { cmd = "echo $B, $SECOND", env = { A = 'say "$OUTER"', B = "$A!", OUTER = "shadowed" } }
clean = { cmd = 'echo "[$OUTER]" $SECOND $HOME', clean-env = true }`,
  );
  project.write({ 'setup.sh': 'echo noise\nexport FIRST=1\n', 'sub/file': '' });
  project.env.OUTER = 'outer';
  await both(project, ['where'], `${project.path('sub')}\n${project.root} ${project.root}`);
  await both(project, ['vars'], 'say "outer"!, 1 2');
  await both(project, ['clean'], `[] 1 2 ${project.env.HOME}`);
});

test('features, platforms and default-environment choose the task', async ({ project }) => {
  tasks(
    project,
    `[tasks]
os = "echo any"
name = "echo $PIXI_ENVIRONMENT_NAME"
pinned = { cmd = "echo $PIXI_ENVIRONMENT_NAME", default-environment = "b" }
across = [{ task = "name", environment = "a" }, { task = "name", environment = "b" }]
differs = "echo default"
[target.${platform.subdir}.tasks]
os = "echo exact"
[target.unix.tasks]
os = "echo last"
[feature.a.tasks]
only = "echo only in $PIXI_ENVIRONMENT_NAME"
differs = "echo a"
[environments]
a = ["a"]
b = { tasks = { inline = "echo inline" } }`,
  );
  await both(project, ['os'], 'last');
  await both(project, ['name'], 'default');
  await both(project, ['pinned'], 'b');
  await both(project, ['-e', 'a', 'pinned'], 'a');
  await both(project, ['across'], 'a\nb');
  await both(project, ['only'], 'only in a');
  await both(project, ['inline'], 'inline');
  await both(project, ['-e', 'a', 'differs'], 'a');
  await refused(project, ['differs'], 'several environments', 'default, a, b');
  await refused(project, ['-e', 'b', 'only'], 'not in the environment "b"');
  await refused(project, ['-e', 'defualt', 'name'], 'did you mean "default"');
});

test('a `--` after the first argument belongs to the command', async ({ project }) => {
  tasks(project, '[tasks]\nshow = "./args"');
  await both(project, ['show', 'a', '--', 'b'], '[a][--][b]');
  await both(project, ['show', 'a', '--'], '[a][--]');
});

test('without pixi, `pixi run` in a task or its script runs a task or a command', async ({ project }) => {
  tasks(
    project,
    `[tasks]
first = "echo first"
show = { cmd = "./args {{ a }} $PIXI_ENVIRONMENT_NAME", args = [{ arg = "a", default = "d" }], depends-on = ["first"] }
tasks = "cd sub && pixi run --frozen show x && pixi run -e other --skip-deps show -- y --flag"
commands = "sh calls.sh"
nested = "sh sub/outer.sh"
install = "pixi run first; pixi install"
again = "pixi run again"
plain = "sh -c 'command -v pixi | grep -c target'"
[environments]
other = []`,
  );
  const script = `cd sub\npixi run ../args -e 'a b' '$X'\n"$PIXI_EXE" r -e other 'echo $PIXI_ENVIRONMENT_NAME && exit 7'`;
  const outer = 'HERE=$(dirname "$0")\nif false; then sh sub/outer.sh; fi\nsh "$HERE/inner.sh"';
  project.write({ 'sub/outer.sh': outer, 'sub/inner.sh': 'pixi run first', 'calls.sh': script });
  expect((await project.orch('run', 'nested')).stdout).toBe('first');
  expect((await project.orch('run', 'tasks')).stdout).toBe('first\n[x][default]\n[d][other][y][--flag]');
  expect(await project.orch('run', 'commands')).toMatchObject({ stdout: '[-e][a b][$X]\nother', exitCode: 7 });
  expect(await project.orch('run', 'install')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/cannot stand in for `pixi install`\s+install pixi/),
  });
  await refused(project, ['again'], 'cycle: again -> again');
  expect((await project.orch('run', 'plain')).stdout).toBe('0');
});

const MEET = `[tasks]
a = "touch a; sh -c 'until test -f b; do sleep 0.02; done'; echo met"
b = "touch b; sh -c 'until test -f a; do sleep 0.02; done'; echo oops >&2"
pair = { cmd = "echo after", depends-on = ["a", "b"] }
bad = "exit 5"
blocked = { cmd = "touch blocked", depends-on = ["bad"] }
free = "touch free"
mixed = { depends-on = ["blocked", "free"] }
first = "sleep 0.2; echo first"
ordered = { depends-on = ["first", "pair"] }
`;

test('--parallel runs dependencies side by side, and a failure stops only what depends on it', async ({ project }) => {
  tasks(project, MEET);
  const run = await project.orch('run', 'pair', '--parallel', '-j2');
  expect(run).toMatchObject({ exitCode: 0, stdout: 'a | met\nafter', stderr: expect.stringContaining('b | oops') });
  expect(await project.orch('run', 'mixed', '--parallel')).toMatchObject({
    exitCode: 5,
    stderr: expect.stringContaining('skipped blocked (needs bad)'),
  });
  expect([project.has('blocked'), project.has('free')]).toEqual([false, true]);
});

test('the setting can name the tasks whose dependencies go side by side', async ({ project }) => {
  tasks(project, `${MEET}[tool.orch.tasks]\nparallel = ["pair"]`);
  expect((await project.orch('run', 'ordered', '-j2')).stdout).toBe('first | first\na | met\npair | after');
});

test('--json gives events, with the output among them', async ({ project }) => {
  tasks(project, '[tasks]\nhi = "echo hi"');
  const { stdout } = await project.orch('run', 'hi', '--json');
  const events = String(stdout)
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(events).toContainEqual(expect.objectContaining({ type: 'output', text: 'hi', stream: 'stdout' }));
  expect(events).toContainEqual(expect.objectContaining({ type: 'finished', kind: 'task', result: 'done' }));
});

test('a task reads standard input', async ({ project }) => {
  tasks(project, '[tasks]\nshout = "tr a-z A-Z"');
  expect((await project.exec(process.execPath, [ORCH, 'run', 'shout'], { input: 'abc' })).stdout).toBe('ABC');
});

test('an interruption ends all that a task started, and starts nothing more', async ({ project }) => {
  tasks(project, `[tasks]\nlong = "sh -c '(sleep 0.6; touch orphan) & touch started; wait'; touch next"`);
  const run = project.orch('run', 'long');
  await vi.waitUntil(() => project.has('started'), { timeout: 20_000, interval: 10 });
  run.kill('SIGINT');
  expect((await run).exitCode).toBe(130);
  await sleep(800);
  expect([project.has('orphan'), project.has('next')]).toEqual([false, false]);
});

test('a cycle is shown in full, before anything runs', async ({ project }) => {
  tasks(
    project,
    `[tasks]
first = "echo ran"
top = { depends-on = ["first", "a"] }
a = { depends-on = ["b"] }
b = { depends-on = ["c"] }
c = { depends-on = ["a"] }
grow = { args = ["x"], depends-on = [{ task = "grow", args = ["{{ x }}x"] }] }
again = "'${process.execPath}' '${ORCH}' run again"`,
  );
  await refused(project, ['top'], 'cycle: a -> b -> c -> a');
  await refused(project, ['grow', 'x'], 'cycle: grow -> grow');
  await refused(project, ['again'], 'cycle: again -> again');
});

test.for<[string, string]>([
  ['t = 3', 'expected a string or a table'],
  ['t = ["echo", "a"]', 'cmd = ["a", "b"]'],
  ['t = { cmd = "true", depend-on = ["x"] }', 'did you mean "depends-on"'],
  ['t = { cmd = "true", inputs = "a" }', 'expected a list'],
  ['t = { depends-on = ["tt"] }', 'no task named "tt"'],
  ['t = { cmd = "true", cwd = "nowhere" }', 'not a folder'],
  ['t = "if true; then echo; fi"', 'bash -c'],
  ['t = "echo $CONDA_PREFIX/lib"', 'only pixi can supply'],
])('a bad task is refused with its place: %s', async ([task, message], { project }) => {
  tasks(project, `[tasks]\n${task}`);
  await refused(project, ['t'], message, 'pixi.toml:8');
});

test('a name that is both a task and a program must be settled', async ({ project }) => {
  tasks(project, '[tasks]\nshow = "echo task"\nother = "true"');
  project.write({ 'examples/show.mojo': 'def main():\n    pass\n' });
  await refused(project, ['show'], 'both a task and the program examples/show.mojo', '--task', '--program');
  expect((await project.orch('run', '--task', 'show')).stdout).toBe('task');
  await refused(project, ['--program', 'other'], 'no program named "other"');
  await refused(project, ['othr'], 'did you mean "other"');
});

test("a member's tasks run in its folder, and are listed under its name", async ({ project }) => {
  tasks(
    project,
    '[tasks]\n_hidden = "true"\ntop = { cmd = "pwd", description = "Where" }\n[tool.orch]\nmembers = ["a", "b"]',
  );
  project.write({
    'a/pixi.toml': workspace(project, '[tasks]\nhere = "pwd"\nown = "echo own"', 'a'),
    'b/pixi.toml': workspace(project, '[tasks]\nhere = "pwd"', 'b'),
  });
  expect((await project.orch('run', 'b/here')).stdout).toBe(project.path('b'));
  expect((await project.orch('-C', 'a', 'run', 'here')).stdout).toBe(project.path('a'));
  expect((await project.orch('run', 'own')).stdout).toBe('own');
  await refused(project, ['here'], 'a/here, b/here');
  expect((await project.orch('list')).stdout).toMatch(/^kind +name +does\ntask +top +Where\ntask +a\/here +pwd/);
  const { tasks: listed } = JSON.parse(String((await project.orch('list', '--json')).stdout));
  expect(listed).toHaveLength(4);
  expect(listed[0]).toEqual({
    name: 'top',
    description: 'Where',
    command: 'pwd',
    environments: ['default'],
    package: 'demo',
  });
});
