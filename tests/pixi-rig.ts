// Manifests that pixi can use with no network, and the pixi that tests run: a stand-in, or the real one if
// ORCH_TEST_PIXI names it. CI cannot install pixi, so that is how a developer checks the expectations against it.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { platform } from '../orchestrator/host/platform.ts';
import { quote } from '../orchestrator/host/shell.ts';
import type { Project } from './rig.ts';

export const REAL_PIXI = process.env.ORCH_TEST_PIXI;

/** Its only channel is an empty folder in the sandbox. */
export function workspace(project: Project, extra = '', name = 'demo') {
  const channel = join(project.sandbox, 'channel');
  for (const subdir of [platform.subdir, 'noarch']) {
    mkdirSync(join(channel, subdir), { recursive: true });
    writeFileSync(join(channel, subdir, 'repodata.json'), JSON.stringify({ info: { subdir }, packages: {} }));
  }
  project.env.PIXI_HOME = join(project.sandbox, 'pixi-home');
  project.env.PIXI_CACHE_DIR = join(project.sandbox, 'pixi-cache');
  return `[workspace]
name = "${name}"
version = "0.1.0"
channels = ["file://${channel}"]
platforms = ["${platform.subdir}"]

${extra}`;
}

/** Puts a `pixi` on PATH. Returns a function that gives the arguments of each start since it was last called. */
export function installPixi(project: Project, pixi = REAL_PIXI) {
  const command = pixi ? [pixi] : [process.execPath, join(import.meta.dirname, 'pixi-stand-in.mjs')];
  const tools = project.sibling('tools');
  tools.write({ starts: '' });
  const script = `#!/bin/sh\necho "$*" >> ${quote(tools.path('starts'))}\nexec ${command.map(quote).join(' ')} "$@"\n`;
  tools.write({ pixi: script }, 0o755);
  project.env.PATH = `${tools.root}:${project.env.PATH}`;
  project.env.ORCH_PIXI = undefined;
  return () => {
    const starts = tools.read('starts').split('\n').filter(Boolean);
    tools.write({ starts: '' });
    return starts;
  };
}
