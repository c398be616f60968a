// Which test files, and which of their tests, the command line means.

import { resolve } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { Misspelt, nearest } from '../diagnostic/nearest.ts';
import { isFile, isWithin, relativeTo } from '../host/files.ts';
import { type Project, targetsInScope } from '../project/project.ts';
import { newTarget, type Target } from '../project/target.ts';

export interface Selected {
  readonly target: Target;
  /** Absent where the whole file is wanted. */
  readonly wants?: ((name: string) => boolean) | undefined;
}

/** Nothing ran, so nothing passed: that is a failure, and not bad usage. */
export function noMatch(message: string, hint: string): OrchError {
  return new OrchError(message, { hint }, 1);
}

/** As far as the source shows. Empty for a plain `main`, whose file is its one test. */
export function testNames({ sources }: Project, { path, example }: Target): string[] {
  if (example) return [];
  const { hasMain, usesSuite, tests } = sources.traits(path);
  return hasMain && !usesSuite ? [] : [...tests];
}

function functionNames({ sources }: Project, { path, example }: Target): string[] {
  if (example) return [];
  return sources.outline(path).declarations.flatMap(({ name, form }) => (name && form === 'nullary' ? [name] : []));
}

function targetsAt(project: Project, cwd: string, word: string, tests: readonly Target[]): Target[] {
  for (const path of [resolve(cwd, word), resolve(project.root, word)]) {
    // An excluded file still runs when it is named itself.
    const found = tests.filter(
      (test) =>
        test.path === path ||
        resolve(project.root, test.name) === path ||
        (!test.excluded && isWithin(path, test.path)),
    );
    if (found.length > 0) return found;
    if (!path.endsWith('.mojo') || !isFile(path)) continue;
    const { hasMain, hasTests } = project.sources.traits(path);
    if (!hasMain && !hasTests) throw noMatch(`${word} has neither a main nor a test_ function`, 'name a test file');
    const pkg = project.packages.findLast(({ folder }) => isWithin(folder, path)) ?? project.current;
    return [{ ...newTarget(pkg, 'test', relativeTo(project.root, path), path), test: pkg.settings.test ?? {} }];
  }
  const guess = nearest(
    word,
    tests.map(({ path }) => relativeTo(cwd, path)),
  );
  const hint = '`orch test --list` shows them all; -k selects by name';
  throw new Misspelt(`no test matches "${word}"`, word, guess, { hint }, 1);
}

function byPaths(project: Project, cwd: string, words: readonly string[], tests: readonly Target[]): Selected[] {
  const chosen = new Map<string, { target: Target; names: Set<string> | undefined }>();
  for (const word of words) {
    const [path = '', name] = word.split(/::(.*)/s);
    const candidates = targetsAt(project, cwd, path, tests);
    const targets = candidates.filter((target) => !name || functionNames(project, target).includes(name));
    if (targets.length === 0) {
      const guess = nearest(
        name ?? '',
        candidates.flatMap((target) => functionNames(project, target)),
      );
      throw new Misspelt(
        `no test named "${name}" in ${path}`,
        name ?? '',
        guess,
        { hint: '`orch test --list` shows them all' },
        1,
      );
    }
    for (const target of targets) {
      const before = chosen.get(target.name) ?? { names: new Set<string>() };
      chosen.set(target.name, { target, names: name ? before.names?.add(name) : undefined });
    }
  }
  return [...chosen.values()].map(({ target, names }) => ({ target, wants: names && ((name) => names.has(name)) }));
}

function byKeywords(project: Project, selected: readonly Selected[], keywords: readonly string[]): Selected[] {
  const matches = (text: string): boolean =>
    keywords.some((keyword) => text.toLowerCase().includes(keyword.toLowerCase()));
  return selected.flatMap((one) => {
    const { target } = one;
    if (matches(target.name)) return [one];
    const wants = (name: string): boolean => matches(`${target.name}::${name}`) && one.wants?.(name) !== false;
    return functionNames(project, target).some((name) => name.startsWith('test') && wants(name))
      ? [{ target, wants }]
      : [];
  });
}

/** `examples` are the documentation's, which count as tests on request. */
export function selectTests(
  project: Project,
  cwd: string,
  paths: readonly string[],
  keywords: readonly string[],
  examples: readonly Target[],
): Selected[] {
  const isTestFile = ({ kind }: Target): boolean => kind === 'test';
  const inScope = [...targetsInScope(project).filter(isTestFile), ...examples];
  let selected: Selected[] =
    paths.length > 0
      ? byPaths(project, cwd, paths, [...project.targets.filter(isTestFile), ...examples])
      : inScope.filter(({ excluded }) => !excluded).map((target) => ({ target }));
  if (selected.length === 0) {
    if (inScope.length > 0)
      throw noMatch('no test matches: test.exclude leaves them all out', 'narrow it, or name a file');
    throw noMatch(
      `found no tests in ${project.current.folder}`,
      'orch looks for test_*.mojo and *_test.mojo in tests/, test/ and the libraries',
    );
  }
  if (keywords.length > 0) selected = byKeywords(project, selected, keywords);
  if (selected.length === 0)
    throw noMatch(`no test matches -k ${keywords.join(' -k ')}`, '`orch test --list` shows them all');
  return selected;
}
