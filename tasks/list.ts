// `orch list`

import { defineCommand } from './command.ts';

export const list = defineCommand({
  name: 'list',
  summary: 'Show the libraries, programs and tests that orch found',
  example: 'orch list --json',
  async run(invocation) {
    const [{ openProject }, { targetsInScope }, { printTargets }] = await Promise.all([
      import('../orchestrator/build/context.ts'),
      import('../orchestrator/project/project.ts'),
      import('./listing.ts'),
    ]);
    const project = openProject(invocation.cwd);
    for (const warning of project.warnings) invocation.terminal.diagnostic(warning);
    await printTargets(
      invocation,
      project,
      targetsInScope(project).filter(({ excluded }) => !excluded),
    );
    return 0;
  },
});
