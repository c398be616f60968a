// Gives a task a `mojo`, which is the project's compiler, and a `pixi`, where its environment supplies none.

import { writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { publish } from '../../host/atomic.ts';
import { findProgram, isExecutable, isFile } from '../../host/files.ts';
import type { Env } from '../../host/platform.ts';
import { commandLine, quote, splitWords } from '../../host/shell.ts';
import { hasSourceDependencies } from '../../mojo/dependencies/declared.ts';
import { IMPORT_PATH, lineage } from '../../mojo/plan/compile.ts';
import { installedCompiler } from '../../mojo/toolchain/install.ts';
import { requirementOf } from '../../mojo/toolchain/requirement.ts';
import type { Toolchain } from '../../mojo/toolchain/toolchain.ts';
import { scriptText } from '../activation.ts';
import { AS_PIXI } from '../callback.ts';
import type { PixiEnvironment } from '../environment.ts';
import { findPixi } from '../workspace.ts';
import type { TaskContext } from './context.ts';
import type { TaskInstance } from './plan.ts';

/** `mojo` as a command: with a subcommand, a flag or a file after it. */
const CALLS_MOJO =
  /(?<![\w./-])mojo["']?,?\s+["']?(-|\$|(run|build|package|precompile|format|doc|test|repl|debug|demangle)\b|\S+\.mojo\b)|^mojo\s*$/;
/** `pixi run`, also as a list of words or through $PIXI_EXE. */
const CALLS_PIXI = /((?<![\w./-])pixi|PIXI_EXE\}?)["']?,?\s+(-[^\n;&|]{0,80}?\s)?["']?r(un)?\b/;
const SCRIPT = /(\.(sh|bash|py)|(^|\/)[^./]+)$/;
const SHELL_SCRIPT = /(?<![\w./$-])\$?[\w./-]{1,200}\.(sh|bash)\b/g;
const MOST_SCRIPTS = 64;

const suppliesCompiler = ({ prefix }: PixiEnvironment): boolean => !!prefix && isExecutable(join(prefix, 'bin/mojo'));

/** The command, the text of each script that it names, and that of the shell scripts which those name in turn. */
export function codeOf({ command = '', cwd }: TaskInstance): string[] {
  const named = splitWords(command).flatMap((word) => (word === 'make' ? 'Makefile' : SCRIPT.test(word) ? word : []));
  const scripts = new Set(named.map((script) => resolve(cwd, script)));
  const code = [command];
  for (const script of scripts) {
    const text = scriptText(script).replace(/^\s*#.*$/gm, '');
    code.push(text);
    // A path after a variable, as in "$HERE/test.sh", most likely starts from one of these two folders.
    const paths = (text.match(SHELL_SCRIPT) ?? []).map((path) => path.replace(/^\$\w+/, ''));
    for (const file of paths.flatMap((path) => [join(cwd, path), join(dirname(script), path)]))
      if (scripts.size < MOST_SCRIPTS && isFile(file)) scripts.add(file);
  }
  return code;
}

/** Whether orch must find a compiler for it. */
export function namesCompiler(task: TaskInstance, environment: PixiEnvironment): boolean {
  return !suppliesCompiler(environment) && codeOf(task).some((code) => CALLS_MOJO.test(code));
}

const venvOf = (context: TaskContext, task: TaskInstance): string | undefined =>
  lineage(context.project, task.package)
    .map(({ folder }) => join(folder, '.venv/bin'))
    .findLast((folder) => isExecutable(join(folder, 'mojo')));

/** A task that does not seem to call the compiler still gets one, but is never worth a download or an error. */
async function atHand(context: TaskContext, task: TaskInstance): Promise<Toolchain | undefined> {
  try {
    const requirement = requirementOf(lineage(context.project, task.package).reverse(), task.environment);
    const present = context.env.ORCH_MOJO || installedCompiler(context.installer.folder, requirement);
    return present ? await context.toolchain(task.package, task.environment) : undefined;
  } catch (error) {
    if (error instanceof OrchError) return undefined;
    throw error;
  }
}

/** A script called `name`, in a folder of its own, that starts a command. */
function launcherFor({ outputs }: TaskContext, name: string, command: readonly string[], assignment = ''): string {
  const text = `#!/bin/sh\n${assignment} exec ${commandLine(command)} "$@"\n`;
  const launcher = join(outputs.state, 'bin', digestOf(text).slice(0, 16), name);
  outputs.prepare();
  if (!isExecutable(launcher)) publish(launcher, (scratch) => writeFileSync(scratch, text, { mode: 0o755 }));
  return launcher;
}

/** A folder in which the compiler is called `mojo`. A wrapper may be called anything, and lie among anything. */
function folderFor(context: TaskContext, { file, home }: Toolchain): string {
  return dirname(home && file === join(home, 'bin/mojo') ? file : launcherFor(context, 'mojo', [file]));
}

/** The compiler that orch installs comes without the formatter that `mojo format` starts. */
async function formatterFor(context: TaskContext, task: TaskInstance, toolchain: Toolchain | undefined): Promise<Env> {
  if (toolchain?.origin !== 'PyPI' || !codeOf(task).some((code) => /\bmojo\s+format\b/.test(code))) return {};
  const { file, env } = await (await import('../../mojo/toolchain/formatter.ts')).findFormatter(
    context.installer,
    toolchain,
  );
  const path = `PYTHONPATH=${quote(env.PYTHONPATH ?? '')}`;
  return { MODULAR_MOJO_MAX_MBLACK_PATH: launcherFor(context, 'mblack', [file], path) };
}

/** Only for a task that says `pixi run`, so that no other takes pixi for installed. */
function withPixi(context: TaskContext, task: TaskInstance, env: Env): Env {
  if (!codeOf(task).some((code) => CALLS_PIXI.test(code))) return env;
  const real = findPixi(context.env);
  if (real && findProgram('pixi', env)) return env;
  // This code is in a chunk of the bundle, below the program.
  const standIn = [process.execPath, join(import.meta.dirname, '../orch.cjs'), AS_PIXI];
  const launcher = launcherFor(context, 'pixi', real ? [real] : standIn);
  const path = [dirname(launcher), env.PATH].filter(Boolean).join(delimiter);
  // An orch below must not take the stand-in for pixi.
  return { ...env, PATH: path, PIXI_EXE: real ?? launcher, ORCH_PIXI: real ?? 'off' };
}

/** Lets the compiler import the git and path dependencies that pixi would have installed. */
async function dependenciesFor(context: TaskContext, task: TaskInstance, { importPath }: Toolchain): Promise<Env> {
  if (importPath.length === 0 || !hasSourceDependencies(context.project, task.environment)) return {};
  const { dependencyFolder } = await import('../../mojo/dependencies/libraries.ts');
  const folder = await dependencyFolder(context, task.package, task.environment);
  return folder === undefined ? {} : { [IMPORT_PATH]: [...importPath, folder].join(',') };
}

export async function withTools(
  context: TaskContext,
  task: TaskInstance,
  environment: PixiEnvironment,
  given: Env,
): Promise<Env> {
  const env = withPixi(context, task, given);
  const named = namesCompiler(task, environment);
  if (environment.prefix && !named) return env;
  const toolchain = await (named ? context.toolchain(task.package, task.environment) : atHand(context, task));
  const libraries = named && toolchain ? await dependenciesFor(context, task, toolchain) : {};
  if (toolchain?.origin === 'PATH' && !venvOf(context, task)) return { ...env, ...libraries };
  const fromVenv = !toolchain || toolchain.origin === '.venv';
  const folder = fromVenv ? venvOf(context, task) : folderFor(context, toolchain);
  const own = Object.entries(fromVenv ? {} : toolchain.env).filter(([name]) => name.startsWith('MODULAR_'));
  const formatter = await formatterFor(context, task, toolchain);
  return {
    ...env,
    ...Object.fromEntries(own),
    ...formatter,
    ...libraries,
    PATH: [folder, env.PATH].filter(Boolean).join(delimiter),
  };
}
