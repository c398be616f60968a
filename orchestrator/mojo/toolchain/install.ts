// Installs compilers from PyPI, each into a folder of its own.

import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withLock } from '../../cache/lock.ts';
import { codeOf, OrchError } from '../../diagnostic/diagnostic.ts';
import type { Emit } from '../../engine/events.ts';
import { isAbandoned, scratchName } from '../../host/atomic.ts';
import { entriesOf, isFile } from '../../host/files.ts';
import type { Env } from '../../host/platform.ts';
import { describe, notOnPypi } from './mismatch.ts';
import { pipInstall } from './pip.ts';
import { isAskedFor, type Requirement } from './requirement.ts';
import { compareVersions, pipSpecifiers } from './version.ts';

export interface Installer {
  /** Holds one folder for each version. */
  readonly folder: string;
  readonly env: Env;
  readonly offline: boolean;
  readonly dryRun?: boolean | undefined;
  readonly emit: Emit;
  readonly signal: AbortSignal;
}

const PREFIX = 'mojo-';
const OTHER_WAYS = 'or set ORCH_MOJO to a compiler that you have';

const compilerIn = (folder: string, version: string): string => join(folder, PREFIX + version, 'modular/bin/mojo');

export function installedCompiler(folder: string, requirement: Requirement): string | undefined {
  const version = entriesOf(folder)
    .flatMap(({ name }) => (name.startsWith(PREFIX) ? [name.slice(PREFIX.length)] : []))
    .sort(compareVersions)
    .findLast((one) => isAskedFor(one, requirement) && isFile(compilerIn(folder, one)));
  return version && compilerIn(folder, version);
}

export async function installCompiler(installer: Installer, requirement: Requirement): Promise<string> {
  const { folder, emit, signal } = installer;
  const { locked, constraints, place } = requirement;
  const wanted = describe(requirement);
  const obstacle = notOnPypi(requirement);
  if (obstacle) throw obstacle;
  if (installer.offline) {
    throw new OrchError(`${wanted} is not installed, and --offline forbids downloading it`, {
      ...place,
      hint: `run once without --offline, ${OTHER_WAYS}`,
    });
  }
  mkdirSync(folder, { recursive: true });
  return withLock(join(folder, '.lock'), signal, async () => {
    const meanwhile = installedCompiler(folder, requirement);
    if (meanwhile) return meanwhile;
    emit({ type: 'notice', message: `installing ${wanted} from PyPI into ${folder}` });
    for (const { name } of entriesOf(folder))
      if (isAbandoned(name)) rmSync(join(folder, name), { recursive: true, force: true });
    const scratch = join(folder, scratchName());
    let complaint: string | undefined;
    try {
      for (const specifier of locked ? [`==${locked}`] : pipSpecifiers(constraints)) {
        complaint = await pipInstall(installer, {
          requirement: `mojo-compiler${specifier}`,
          target: scratch,
          otherWay: OTHER_WAYS,
        });
        if (complaint === undefined) return adopt(scratch, folder);
        if (signal.aborted) break;
      }
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
    throw new OrchError(`cannot install ${wanted} from PyPI`, {
      ...place,
      hint: `${complaint}\nask for a version that PyPI has, install pixi (https://pixi.sh) for any other, ${OTHER_WAYS}`,
    });
  });
}

/** The rename is what makes an installation exist, so an interrupted one is never used. */
function adopt(scratch: string, folder: string): string {
  const version =
    entriesOf(scratch)
      .map(({ name }) => /^mojo_compiler-(.+)\.dist-info$/.exec(name)?.[1])
      .find(Boolean) ?? '';
  const compiler = compilerIn(folder, version);
  const destination = join(folder, PREFIX + version);
  if (!isFile(compiler)) rmSync(destination, { recursive: true, force: true });
  try {
    renameSync(scratch, destination);
  } catch (error) {
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST') throw error;
  }
  return compiler;
}
