// The schema of `[tool.orch]`. It validates the settings, gives them their types, and is the source of the JSON Schema.

import * as z from 'zod/mini';
import { SIZE } from '../cache/location.ts';

function about<T extends z.ZodMiniType>(description: string, schema: T): z.ZodMiniOptional<T> {
  const optional = z.optional(schema);
  z.globalRegistry.add(optional, { description });
  return optional;
}

const texts = z.array(z.string());
const variables = z.record(z.string(), z.string());
const seconds = z.number().check(z.positive());

export const DEFINITION_NAME = /^[A-Za-z_]\w*$/;
const definitions = () =>
  z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()], 'expected a string, a number or a boolean'))
    .check(
      z.refine((set) => Object.keys(set).every((name) => DEFINITION_NAME.test(name)), 'expected names such as WIDTH'),
    );

const compiling = {
  flags: about('Flags for the compiler, such as ["-D", "ASSERT=all"].', texts),
  include: about('More folders to search for imports.', texts),
  env: about('Variables to set for the compiler.', variables),
  'extra-input-globs': about('Files that the compiler reads without an import. A change to one rebuilds.', texts),
  needs: about('Tasks to run first, such as one that generates source.', texts),
};

const c = () =>
  z.strictObject({
    sources: about('Paths or globs of C files to compile.', texts),
    include: about('Folders to search for headers.', texts),
    flags: about('Flags for the C compiler, such as ["-std=c11"].', texts),
    libraries: about('Libraries to link: a name such as "z", or the path of a file.', texts),
    'library-dirs': about('Folders to search for libraries.', texts),
    'link-flags': about('Words for the linker, such as ["-framework", "Cocoa"].', texts),
    shared: about(
      'Build the sources as the shared library of this name, in place of linking them into each program.',
      z.string().check(z.regex(/^\w[\w+.-]*$/, 'expected a name such as "shim", which gives libshim.so')),
    ),
  });

const target = () =>
  z.strictObject({
    path: about(
      "The source file, or a library's folder. Declares a target, or renames the one found there.",
      z.string(),
    ),
    kind: about(
      'What it is, where that cannot be told from its path.',
      z.enum(['lib', 'shared-lib', 'bin', 'example', 'bench']),
    ),
    module: about(
      'For a Python extension, the name that imports it, such as "geo._core".',
      z.string().check(z.regex(/^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/, 'expected a name such as "geo._core"')),
    ),
    ships: about('Whether it goes into packages and `--prefix`.', z.boolean()),
    ...compiling,
    c: about("C code and libraries for this target. A library's go to every program that imports it.", c()),
  });

const profile = () =>
  z.strictObject({
    inherits: about('The profile whose flags come first. The default is `release`.', z.string()),
    flags: compiling.flags,
  });

const testing = () => ({
  flags: compiling.flags,
  include: compiling.include,
  env: about('Variables to set while a test runs.', variables),
  timeout: about("Seconds that one file's run may take. The default is 300.", seconds),
  stdin: about('A file to feed to standard input, which is otherwise at its end.', z.string()),
  alone: about('Run with nothing beside it.', z.boolean()),
  definitions: about(
    'Sets of `-D` definitions, such as [{ WIDTH = 4 }, { WIDTH = 8 }]. A file runs once with each.',
    z.array(definitions()).check(z.refine((sets) => sets.length > 0, 'expected at least one set')),
  ),
  'allow-uncalled': about('Count a test that `main` never calls as skipped, and not as failed.', z.boolean()),
  bundle: about('Whether it may be compiled together with other test files. The default is true.', z.boolean()),
  quick: about(
    'Pin how it is built: true keeps the quick build however slowly it runs, and false always builds it exactly.',
    z.boolean(),
  ),
});

const testFile = (shared: ReturnType<typeof testing>) =>
  z.strictObject({
    ...shared,
    'compile-error': about('The file must fail to compile, with an error that contains this text.', z.string()),
  });

const runner = () => about('The label of a GitHub runner.', z.string());

const ci = () =>
  z.strictObject({
    environments: about(
      'The pixi environments to cover. The default is all that have Mojo.',
      texts.check(z.refine((names) => names.length > 0, 'expected at least one name')),
    ),
    mojo: about(
      "Mojo versions from PyPI to cover, in place of the manifest's.",
      z
        .array(z.string().check(z.regex(/^\d+(\.\d+)*((a|b|rc)\d+|\.\*)?$/, 'expected a version such as "1.2.0"')))
        .check(z.refine((versions) => versions.length > 0, 'expected at least one version')),
    ),
    setup: about(
      'Where the compiler comes from. The default is pixi where PyPI would not do.',
      z.enum(['pixi', 'pypi']),
    ),
    shards: about(
      'How many jobs share the tests. The default is 1.',
      z.number().check(z.refine((count) => Number.isInteger(count) && count > 0, 'expected a whole number from 1')),
    ),
    package: about('Whether jobs make packages. The default is true.', z.boolean()),
    runners: about(
      "Runners to use in place of GitHub's own.",
      z.strictObject({ 'linux-64': runner(), 'linux-aarch64': runner(), 'osx-arm64': runner() }),
    ),
  });

const plain = {
  members: about('Folders, or globs for them, that make up a workspace.', texts),
  exclude: about('Paths or globs that hold no targets.', texts),
  cpu: about(
    'The CPU to compile for: a name that `--target-cpu` takes, or "portable". The default is the host.',
    z.string(),
  ),
  ...compiling,
};

/** Each is made only for a manifest that has it, since all of them take a twentieth of a run with nothing to do. */
const tables = {
  c: () => about('C code and libraries for every program and test.', c()),
  targets: () => about('Settings for one target, by its name.', z.record(z.string(), target())),
  profiles: () => about('Sets of flags, chosen with `--profile`.', z.record(z.string(), profile())),
  test: (shared = testing()) =>
    about(
      'Settings for all tests.',
      z.strictObject({
        exclude: about('Paths or globs of test files to leave out.', texts),
        needs: compiling.needs,
        c: about('C code and libraries for tests alone.', c()),
        ...shared,
        files: about(
          'Settings for the test files that a path or glob matches.',
          z.record(z.string(), testFile(shared)),
        ),
      }),
    ),
  python: () =>
    about(
      "The project's Python code, and its wheel.",
      z.strictObject({
        packages: about(
          "Folders and .py files that are the project's Python code, in place of those that orch finds.",
          texts,
        ),
        exclude: about('Paths or globs of files among them to leave out of the wheel.', texts),
        targets: about('The targets that go into the wheel, by name or path. The default is all that ship.', texts),
        dependencies: about(
          'What the wheel requires, such as ["numpy>=2"], in place of what the manifest lists.',
          texts,
        ),
        runtime: about(
          'Whether the wheel requires the Mojo runtime from PyPI, which is the default, or carries a copy.',
          z.enum(['dependency', 'bundled']),
        ),
      }),
    ),
  ci: () => about('The jobs of `orch ci matrix`.', ci()),
  fmt: () =>
    about(
      'Settings for `orch fmt`.',
      z.strictObject({
        exclude: about('Paths or globs of files to leave unformatted.', texts),
        'line-length': about('The longest line, in characters. The default is 80.', z.int().check(z.positive())),
      }),
    ),
  tasks: () =>
    about(
      'How the tasks in `[tasks]` run.',
      z.strictObject({
        parallel: about(
          'Run what a task depends on side by side: true for every task, or the names of some. The default is in order.',
          z.union([z.boolean(), texts], 'expected true, false or a list of task names'),
        ),
      }),
    ),
  cache: () =>
    about(
      'The build cache.',
      z.strictObject({
        'max-size': about(
          'The size above which the least recently used results go. The default is "5GiB".',
          z.string().check(z.regex(SIZE, 'expected a size such as "5GiB"')),
        ),
      }),
    ),
};

type Tables = typeof tables;
type Schema = z.ZodMiniObject<typeof plain & { [Name in keyof Tables]: ReturnType<Tables[Name]> }, z.core.$strict>;

/** Given the `keys` of the table to check, it leaves out what that table has no need of. */
export function settingsSchema(keys?: readonly string[]): Schema {
  const isKnown = (key: string): boolean => Object.hasOwn(plain, key) || Object.hasOwn(tables, key);
  const wanted = Object.entries(tables).filter(([name]) => !keys?.every(isKnown) || keys.includes(name));
  return z.strictObject({ ...plain, ...Object.fromEntries(wanted.map(([name, make]) => [name, make()])) }) as Schema;
}

export type Settings = z.infer<Schema>;
export type CSettings = z.infer<ReturnType<typeof c>>;
export type TargetSettings = z.infer<ReturnType<typeof target>>;
export type TestSettings = z.infer<ReturnType<typeof testFile>>;
