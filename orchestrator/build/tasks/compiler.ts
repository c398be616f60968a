// Makes `mojo` in a task mean the project's compiler, where no pixi environment supplies one.

import { writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { publish } from '../../host/atomic.ts';
import { isExecutable } from '../../host/files.ts';
import type { Env } from '../../host/platform.ts';
import { quote, splitWords } from '../../host/shell.ts';
import { scriptText } from '../../pixi/activation.ts';
import type { PixiEnvironment } from '../../pixi/environment.ts';
import type { Call } from '../../pixi/plan.ts';
import { lineage } from '../../plan/compile.ts';
import { installedCompiler } from '../../toolchain/install.ts';
import { requirementOf } from '../../toolchain/requirement.ts';
import type { Toolchain } from '../../toolchain/toolchain.ts';
import type { Context } from '../context.ts';

/** `mojo` as a command: with a subcommand, a flag or a file after it. */
const CALLS_MOJO =
  /(?<![\w./-])mojo["']?,?\s+["']?(-|\$|(run|build|package|precompile|format|doc|test|repl|debug|demangle)\b|\S+\.mojo\b)|^mojo\s*$/;
const SCRIPT = /(\.(sh|bash|py)|(^|\/)[^./]+)$/;

const suppliesCompiler = ({ prefix }: PixiEnvironment): boolean => !!prefix && isExecutable(join(prefix, 'bin/mojo'));

/** Whether orch must find a compiler for it, because its command or a script that it names calls one. */
export function namesCompiler({ command = '', cwd }: Call, environment: PixiEnvironment): boolean {
  if (suppliesCompiler(environment)) return false;
  const scripts = splitWords(command).flatMap((word) => (word === 'make' ? 'Makefile' : SCRIPT.test(word) ? word : []));
  const code = (script: string): string => scriptText(resolve(cwd, script)).replace(/^\s*#.*$/gm, '');
  return CALLS_MOJO.test(command) || scripts.some((script) => CALLS_MOJO.test(code(script)));
}

const venvOf = (context: Context, call: Call): string | undefined =>
  lineage(context.project, call.package)
    .map(({ folder }) => join(folder, '.venv/bin'))
    .findLast((folder) => isExecutable(join(folder, 'mojo')));

/** A task that does not seem to call the compiler still gets one, but is never worth a download or an error. */
async function atHand(context: Context, call: Call): Promise<Toolchain | undefined> {
  try {
    const requirement = requirementOf(lineage(context.project, call.package).reverse(), call.environment);
    const present = context.env.ORCH_MOJO || installedCompiler(context.installer.folder, requirement);
    return present ? await context.toolchain(call.package, call.environment) : undefined;
  } catch (error) {
    if (error instanceof OrchError) return undefined;
    throw error;
  }
}

/** A folder in which the compiler is called `mojo`. A wrapper may be called anything, and lie among anything. */
function folderFor(context: Context, { file, home }: Toolchain): string {
  if (home && file === join(home, 'bin/mojo')) return dirname(file);
  const launcher = join(context.outputs.state, 'bin', digestOf(file).slice(0, 16), 'mojo');
  context.outputs.prepare();
  if (!isExecutable(launcher))
    publish(launcher, (scratch) => writeFileSync(scratch, `#!/bin/sh\nexec ${quote(file)} "$@"\n`, { mode: 0o755 }));
  return dirname(launcher);
}

export async function withCompiler(context: Context, call: Call, environment: PixiEnvironment, env: Env): Promise<Env> {
  const named = namesCompiler(call, environment);
  if (environment.prefix && !named) return env;
  const toolchain = await (named ? context.toolchain(call.package, call.environment) : atHand(context, call));
  if (toolchain?.origin === 'PATH') return env;
  const fromVenv = !toolchain || toolchain.origin === '.venv';
  const folder = fromVenv ? venvOf(context, call) : folderFor(context, toolchain);
  const own = Object.entries(fromVenv ? {} : toolchain.env).filter(([name]) => name.startsWith('MODULAR_'));
  return { ...env, ...Object.fromEntries(own), PATH: [folder, env.PATH].filter(Boolean).join(delimiter) };
}
