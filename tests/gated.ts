// Examples whose compiles, by the stand-in, last until the test lets them end, so that the screen can be read meanwhile.

import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manifest, type Project } from './rig.ts';
import { Compiler, program } from './standin.ts';

/** Each program shows its arguments, or with none echoes a line of its input. */
const BEHAVIOUR = [
  `# run: [ $# = 0 ] || exec printf '<%s>\\n' "$@"`,
  '# run: echo ready && read -r line && echo "read $line"',
];

export function gatedProject(project: Project, examples = ['mgit', 'mgrep'], settings = '') {
  new Compiler(project);
  const gate = (name: string) => join(project.sandbox, `${name}.open`);
  const release = (name: string) => writeFileSync(gate(name), '');
  const edit = (name: string, ...lines: string[]) =>
    project.write({ [`examples/${name}.mojo`]: program(`# compile: wait-for ${gate(name)}`, ...lines, ...BEHAVIOUR) });
  const hold = (...names: string[]) => {
    for (const name of names) rmSync(gate(name));
  };
  project.write({ 'pixi.toml': manifest(settings) });
  for (const name of examples) {
    edit(name);
    release(name);
  }
  return { edit, hold, release };
}
