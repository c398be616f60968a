// Prints targets, for `orch list` and for `--list`.

import { relativeTo } from '../orchestrator/host/files.ts';
import type { Project } from '../orchestrator/project/project.ts';
import type { Target } from '../orchestrator/project/target.ts';
import { columns } from '../orchestrator/report/table.ts';
import type { Surroundings } from './command.ts';

export async function printTargets(
  { terminal, globals }: Surroundings,
  { root }: Project,
  targets: readonly Target[],
): Promise<void> {
  const rows = targets.map(({ name, kind, path, ships, package: pkg }) => ({
    name,
    kind,
    path: relativeTo(root, path),
    ships,
    package: pkg.name,
  }));
  if (globals.json) terminal.json({ targets: rows });
  else if (rows.length === 0) terminal.err('no targets');
  else {
    const cells = rows.map(({ name, kind, path, ships }) => [
      { text: kind, style: 'dim' as const },
      kind === 'test' ? '' : name,
      path,
      ships ? 'ships' : '',
    ]);
    terminal.out(await columns(terminal, cells));
  }
}
