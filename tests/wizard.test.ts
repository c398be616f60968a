// The wizard and the questions, on a real terminal.

import { expect } from 'vitest';
import { gatedProject } from './gated.ts';
import { Pane } from './pane.ts';
import { test } from './rig.ts';

test.for([40, 120])('the wizard leads to a line that can be pasted, in %i columns', async (columns, { project }) => {
  gatedProject(project, ['mgit', 'my tool', '构建🔥'], '[tool.orch.profiles.fast]\n');
  project.write({ 'out dir/keep': '' });
  const pane = await Pane.open(project, { columns });
  pane.enter('NO_COLOR=1 orch --wizard');
  await pane.answer('Which command?', 'bui', 'Enter');
  await pane.answer('NAMES:', 'tool', 'Space', '构', 'Space');
  await pane.sees(/\[ \] mgit +example\n {2}\[x\] my tool +example\n> \[x\] 构建🔥 +example/);
  expect(pane.screen({ styled: true })).not.toContain('\x1b');
  pane.press('Enter');
  await pane.answer('Any options?', 'profile ', 'jobs ', 'prefix ', 'Enter');
  await pane.answer('--profile:', 'Up', 'Enter');
  await pane.answer('--jobs:', 'many', 'Enter');
  await pane.sees('! give a whole number from 1');
  await pane.answer('--jobs:', 'C-u', '2', 'Enter');
  await pane.answer('--prefix:', 'ou', 'Tab', 'Enter');
  await pane.answer('Run it now?', 'n', 'Enter');

  expect(await pane.status()).toBe(0);
  const line = `orch build 'my tool' '构建🔥' --profile fast --jobs 2 --prefix 'out dir/'`;
  expect(pane.screen({ joined: true }).split('\n').slice(1)).toEqual([
    '✓ Which command? build',
    '✓ NAMES: my tool, 构建🔥',
    ...(columns === 40
      ? ['✓ Any options? --profile, --jobs,', '--prefix']
      : ['✓ Any options? --profile, --jobs, --prefix']),
    '✓ --profile: fast',
    '✓ --jobs: 2',
    '✓ --prefix: out dir/',
    '✓ Run it now? no',
    '',
    line,
    '[0]$',
  ]);
  expect(project.has('target')).toBe(false);
  pane.enter(line);
  await pane.sees('wall time');
  expect(project.has('out dir/bin/my tool')).toBe(true);
});

test('it keeps what was given, offers tasks and defaults, and runs the result', async ({ project }) => {
  gatedProject(project, undefined, '[tasks]\nlint = { cmd = "true", description = "Check the style" }\n');
  const pane = await Pane.open(project);
  pane.enter('orch run --wizard -q >out');
  await pane.sees(/lint +Check the style/);
  await pane.answer('NAME:', 'zzz', 'Enter');
  await pane.sees('! nothing matches that');
  await pane.answer('NAME:', 'C-u', 'mgit', 'Enter');
  await pane.answer('ARGS:', "log --all 'a b", 'Enter');
  await pane.sees('! close the quote');
  await pane.answer('ARGS:', "'", 'Enter');
  await pane.answer('Any options?', 'Enter');
  await pane.answer('Run it now?', 'Enter');
  await pane.sees("\norch run mgit --quiet -- log --all 'a b'\n");
  expect(await pane.status()).toBe(0);
  expect(project.read('out')).toBe('<log>\n<--all>\n<a b>\n');

  await pane.clear();
  pane.enter('orch cache --wizard >out');
  await pane.answer('Which cache command?', 'info', 'Enter');
  await pane.answer('Any options?', 'Enter');
  await pane.answer('Run it now?', 'no', 'Enter');
  await pane.status();
  expect(project.read('out')).toBe('orch cache info\n');
});

test('a missing argument is asked for, and the program then has the terminal', async ({ project }) => {
  gatedProject(project);
  const pane = await Pane.open(project, { columns: 40 });
  pane.enter('orch run');
  await pane.answer('NAME:', 'Down', 'Enter');
  await pane.sees(/\norch run mgrep\n.*ready$/s);
  pane.enter('hello');
  await pane.sees('ready\nhello\nread hello');
  expect(await pane.status()).toBe(0);
});

test('misspelt words are offered their corrections one by one, and a refusal is exit 2', async ({ project }) => {
  gatedProject(project);
  const pane = await Pane.open(project);
  pane.enter('orch biuld mgti --porfile=debgu');
  for (const word of ['build', '--profile', 'mgit', 'debug']) await pane.answer(`Did you mean "${word}"?`, 'Enter');
  await pane.sees('\norch build mgit --profile=debug\n');
  expect(await pane.status()).toBe(0);
  expect(project.has('target/debug/bin/mgit')).toBe(true);

  await pane.clear();
  pane.enter('orch build mgerp');
  await pane.answer('Did you mean "mgrep"?', 'n', 'Enter');
  await pane.sees('`orch list` shows all targets');
  expect(await pane.status()).toBe(2);
  expect(project.has('target/release/bin/mgrep')).toBe(false);

  await pane.clear();
  project.write({ 'tests/test_io.mojo': 'def test_reads():\n    pass\n' });
  pane.enter('orch test tests/test_oi.mojo::test_raeds --list');
  await pane.answer('Did you mean "tests/test_io.mojo::test_raeds"?', 'Enter');
  await pane.answer('Did you mean "tests/test_io.mojo::test_reads"?', 'Enter');
  expect(await pane.status()).toBe(0);
});

test('a terminal with no size, line feeds and answers typed ahead all work', async ({ project }) => {
  gatedProject(project);
  const pane = await Pane.open(project);
  pane.enter('stty rows 0 cols 0; orch --wizard');
  await pane.answer('Which command?', 'why\nmgrep\r\nquiet\rn\n');
  await pane.sees('✓ Run it now? no\n\norch why mgrep --quiet\n');
});

test('every way out of a question restores the terminal, and CI or a pipe is never asked', async ({ project }) => {
  const pane = await Pane.open(project);
  for (const key of ['C-c', 'C-d', 'Escape']) {
    pane.enter('orch --wizard');
    await pane.answer('Which command?', key);
    await pane.sees('✗ Which command?');
    expect(await pane.status()).toBe(130);
    expect(pane.cursorShown).toBe(true);
    await pane.clear();
  }
  pane.enter('CI=true orch --wizard; a=$?; orch why </dev/null; echo "ended $a $?"');
  expect(await pane.sees('ended 2 2')).toContain('usage: orch why [OPTIONS] NAME');
});
