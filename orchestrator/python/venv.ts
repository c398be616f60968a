// Activates a project's virtual environment, so that what orch starts gets the project's Python and its packages.

import { realpathSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { contentOf, entriesOf, firstIn, isExecutable, isFile } from '../host/files.ts';
import type { Env } from '../host/platform.ts';
import type { PixiEnvironment } from '../pixi/environment.ts';
import { withinCheckout } from '../project/layout.ts';
import type { Package } from '../project/package.ts';
import type { Project } from '../project/project.ts';

const NAMES = ['.venv', 'venv'];

const pythonIn = (prefix: string): string | undefined =>
  firstIn([`${prefix}/bin`], ['python3', 'python'], isExecutable);

/** The nearest one. Above the project's root, only a uv workspace's counts. */
function venvOf({ root }: Project, pkg: Package, env: Env): string | undefined {
  const isVenv = (folder: string): boolean => isFile(`${folder}/pyvenv.cfg`) && pythonIn(folder) !== undefined;
  const names = [...(env.UV_PROJECT_ENVIRONMENT ? [env.UV_PROJECT_ENVIRONMENT] : []), ...NAMES];
  const within = (folders: readonly string[]): string | undefined =>
    folders.flatMap((folder) => names.map((name) => resolve(folder, name))).find(isVenv);
  const above = (): string[] => withinCheckout(root).filter((folder) => isFile(`${folder}/uv.lock`));
  return within([...new Set([pkg.folder, root])]) ?? within(above());
}

/**
 * Mojo's runtime asks Python for its shared library through a shell, and quotes nothing. Where the path would not
 * survive that, the answer is given beforehand.
 */
function libraryVariable(prefix: string, env: Env): Env | undefined {
  if (/^[\p{L}\p{N}_/.,:+@%=-]*$/u.test(prefix) || env.MOJO_PYTHON_LIBRARY || env.MOJO_PYTHON) return undefined;
  const python = realpathSync(pythonIn(prefix) as string);
  // A virtual environment may hold a copy of the program, and then only this file names the original's folder.
  const home = /^home *= *(.+)$/m.exec(contentOf(join(prefix, 'pyvenv.cfg')) ?? '')?.[1] ?? dirname(python);
  const multiarch = `lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  const folders = [dirname(python), home].flatMap((bin) =>
    ['lib', 'lib64', multiarch].map((one) => join(bin, '..', one)),
  );
  const versions = entriesOf(join(prefix, 'lib')).filter(({ name }) => /^python3\.\d\d+t?$/.test(name));
  const names = versions.flatMap(({ name }) => ['so', 'so.1.0', 'dylib'].map((ending) => `lib${name}.${ending}`));
  const library = firstIn(folders, names);
  return library === undefined ? undefined : { MOJO_PYTHON_LIBRARY: library };
}

/** One object for each pair, since a compiler is inspected once for each object. */
const activated = new WeakMap<Env, Map<string, Env>>();

/** The Python of a pixi environment comes first, and so does a virtual environment that the user has activated. */
export function withVenv(project: Project, pkg: Package, environment: PixiEnvironment): PixiEnvironment {
  const { env, prefix, changed } = environment;
  const active = [prefix, env.VIRTUAL_ENV].find((folder) => folder && pythonIn(folder));
  const chosen = active ?? venvOf(project, pkg, env);
  if (chosen === undefined) return environment;
  const PATH = [join(chosen, 'bin'), env.PATH].filter(Boolean).join(delimiter);
  const added = {
    ...(!active && { PATH, VIRTUAL_ENV: chosen, PYTHONHOME: undefined }),
    ...libraryVariable(chosen, env),
  };
  if (Object.keys(added).length === 0) return environment;
  const known = activated.get(env) ?? new Map<string, Env>();
  const own = known.get(chosen) ?? { ...env, ...added };
  activated.set(env, known.set(chosen, own));
  return { env: own, prefix, changed: [...changed, ...Object.keys(added)] };
}
