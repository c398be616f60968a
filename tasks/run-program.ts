// Builds a program with stdout left alone, then hands it the terminal.

import { buildTargets } from '../orchestrator/build/build.ts';
import { namedTargets } from '../orchestrator/build/select.ts';
import { OrchError } from '../orchestrator/diagnostic/diagnostic.ts';
import { succeeded } from '../orchestrator/engine/events.ts';
import { runInForeground } from '../orchestrator/engine/process.ts';
import { commandLine } from '../orchestrator/host/shell.ts';
import { isProgram } from '../orchestrator/project/target.ts';
import { printable } from '../orchestrator/report/terminal.ts';
import type { Surroundings } from './command.ts';
import { reporting } from './reporting.ts';

export async function runProgram(
  surroundings: Surroundings,
  name: string,
  args: readonly string[],
  profile: string | undefined,
): Promise<number> {
  const { cwd, signal, terminal, globals } = surroundings;
  const [artifact] = await reporting(surroundings, { summary: 'none' }, (context) => {
    const { project } = context;
    const targets = namedTargets(project, cwd, [name], project.targets.filter(isProgram), 'program');
    if (targets.length > 1)
      throw new OrchError(`"${name}" holds ${targets.length} programs`, {
        hint: `name one of: ${targets.map((target) => target.name).join(', ')}`,
      });
    return buildTargets(context, targets, { profile });
  });
  if (globals.dryRun) terminal.err(printable(`would run ${commandLine([name, ...args])}`));
  if (!artifact?.path || globals.dryRun) return artifact && succeeded(artifact) ? 0 : 1;
  return runInForeground({ file: artifact.path, args, cwd, env: artifact.toolchain.env }, signal);
}
