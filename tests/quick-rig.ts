// Runs `orch test` with the real compiler, and gives what it compiled and what it said in a form that can be compared.

import { expect } from 'vitest';
import type { Project } from './rig.ts';

/** Takes the indentation of a template literal off. */
export function mojo(strings: TemplateStringsArray, ...values: unknown[]) {
  const text = String.raw(strings, ...values).replace(/^\n/, '');
  const margin = /^ */.exec(text)?.[0] ?? '';
  return text.replace(new RegExp(`^${margin}`, 'gm'), '').replace(/ +$/, '');
}

/** Whether a command makes a program from the user's own text. */
export const isExact = (argv: string[]) => argv[1] === 'build' && !argv.includes('llvm-bitcode');

export async function run(project: Project, ...args: string[]) {
  const { stdout, stderr, exitCode } = await project.orch('test', '--json', ...args);
  expect(stdout, String(stderr)).toContain('"test-summary"');
  const events = String(stdout)
    .split('\n')
    .map((line) => JSON.parse(line));
  const steps = (...kinds: string[]) =>
    events.filter(({ type, kind, result }) => type === 'finished' && kinds.includes(kind) && result !== 'cached');
  const commands = events.filter(({ type }) => type === 'command').map(({ argv }) => argv as string[]);
  const files = events.filter(({ type }) => type === 'test-file').sort((a, b) => (a.path < b.path ? -1 : 1));
  return {
    exitCode,
    events,
    /** The labels of the quick compiles, without those of the trial. */
    quick: steps('functions')
      .map(({ label }) => label as string)
      .filter((label) => !/^(Tally|orch_probe)/.test(label)),
    /** Why quick compiles failed. */
    failures: steps('functions', 'check').flatMap(({ result, detail }) => (result === 'skipped' ? [detail] : [])),
    /** How many compiles made a program from the user's own text. */
    exact: commands.filter(isExact).length,
    commands,
    output: files.map(({ output }) => output).join(''),
    warnings: events.filter(({ type }) => type === 'diagnostic').map(({ diagnostic }) => diagnostic),
    /** All that must equal what `--no-bundle` gives. */
    said: files.map(({ path, verdict, output, cases }) => ({
      path,
      verdict,
      output,
      cases: cases.map(({ ms: _, reproduce: __, ...rest }: Record<string, unknown>) => rest),
    })),
  };
}

/** Its cache is apart, since a program that it stored would spare the quick build its work. */
export async function reference(project: Project, ...args: string[]) {
  const other = project.sibling('reference');
  other.env.ORCH_CACHE_DIR = `${project.sandbox}/reference-cache`;
  await other.exec('sh', ['-c', 'rm -rf src tests && cp -R "$0/pixi.toml" "$0/src" "$0/tests" .', project.root]);
  const { said, warnings } = await run(other, '--no-bundle', ...args);
  return JSON.parse(JSON.stringify({ said, warnings }).replaceAll(other.root, project.root));
}
