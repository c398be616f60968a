// Test files as programs: a `main` for those that have none, and one for a bundle.

import { digestOf } from '../cache/digest.ts';
import type { Action } from '../engine/action.ts';
import { relativeTo } from '../host/files.ts';
import { compileAction } from '../mojo/compile.ts';
import type { CompileContext } from '../mojo/context.ts';
import type { Details } from '../mojo/details.ts';
import { rootAbove } from '../mojo/imports/search.ts';
import type { Sources } from '../mojo/imports/sources.ts';
import type { Compile } from '../mojo/plan/compile.ts';
import type { PreparedCompile } from '../mojo/prepare.ts';
import type { Target } from '../project/target.ts';
import { headerOf, isRunnable } from './header.ts';

/** Tells a bundle which of its files to run. TestSuite reads argv, so it cannot be an argument. */
export const MEMBER_VARIABLE = 'ORCH_TEST_MEMBER';

export const identifier = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : `\`${name}\``);

/**
 * A `main` that runs these tests in a suite. TestSuite can name only a function that is declared to raise, so any other
 * is called through one that is, and that has its name. `prefix` leads to tests that are in another module.
 */
function suiteMain(tests: readonly { name: string; direct: boolean }[], prefix: string): string {
  const calls = tests.map(({ name, direct }, index) =>
    direct ? '' : `def orch_test_${index}() raises:\n    ${prefix}${name}()\n`,
  );
  const added = tests.map(({ name, direct }, index) => {
    const wrapper = direct ? '' : `    def ${name}() raises:\n        orch_test_${index}()\n`;
    return `${wrapper}    orch_suite.test[${name}]()\n`;
  });
  const start = 'def main() raises:\n    from std.testing import TestSuite\n    var orch_suite = TestSuite()\n';
  return [...calls, start, ...added, '    orch_suite^.run()\n'].join('');
}

/** A supplied `main` goes after the file's own text, which stays as it is, at its own path. */
export function withMain(sources: Sources, compile: Compile, { example }: Target): Compile {
  if (example) {
    const { line, text, lines } = example;
    // A docstring's example may import the very file that it is in.
    return {
      ...compile,
      name: `example_${line}`,
      generated: { text, lines, partial: !compile.source.endsWith('.mojo') },
    };
  }
  const { source, kind } = compile;
  if (kind !== 'test' || sources.traits(source).hasMain || !sources.traits(source).hasTests) return compile;
  const text = sources.text(source);
  const { imports, declarations } = sources.outline(source);
  // Relative imports work only from inside the package, so such a file is imported and not added to.
  const inPlace = ![imports, ...declarations.map((one) => one.imports)].flat().some(({ dots }) => dots > 0);
  const tests = declarations
    .filter((one) => isRunnable(text, one))
    .map((one) => ({ name: identifier(one.name ?? ''), direct: inPlace && headerOf(text, one).raises }));
  if (inPlace) return { ...compile, generated: { text: `${text}\n${suiteMain(tests, '')}`, inPlace } };
  const module = relativeTo(rootAbove(sources.snapshot, source), source)
    .replace(/\.mojo$/, '')
    .split('/');
  const imported = `import ${module.map(identifier).join('.')} as tested\n`;
  return { ...compile, generated: { text: imported + suiteMain(tests, 'tested.') } };
}

/** The entry file of a bundle, which runs the `main` of one of these modules. */
export function bundleEntry(modules: readonly string[]): string {
  return [
    'from std.os import getenv',
    ...modules.map((module, index) => `import ${identifier(module)} as member_${index}`),
    'def main() raises:',
    `    var member = getenv("${MEMBER_VARIABLE}")`,
    ...modules.map((_, index) => `    if member == "${index}":\n        return member_${index}.main()`),
    `    raise Error("${MEMBER_VARIABLE} must say which test file to run")\n`,
  ].join('\n');
}

/** Raised whenever a rule changes of what may share a bundle, or of how a bundle is checked. */
const RULES = 3;
/** A member's key holds neither those rules nor the entry file, so this keeps another orch's bundle from being used. */
export const BUNDLER = digestOf(`${RULES} ${bundleEntry(['a', 'b'])}`).slice(0, 16);

/** Compiles a test file by itself. A stored bundle that holds the file will do instead if `mayBundle`. */
export function testAction(
  context: CompileContext,
  test: PreparedCompile,
  mayBundle: boolean,
  signal?: AbortSignal,
): Action<Details> {
  const accepts = ({ member, bundler }: Details): boolean => member === undefined || (mayBundle && bundler === BUNDLER);
  return compileAction(context, test, { accepts, signal });
}
