// A project whose compiles last until the test lets them end, so that the screen can be read while they run.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manifest, type Project } from './rig.ts';

/**
 * Compiling waits while `SOURCE.hold` exists, and fails if the source says BROKEN, with a message in the form that
 * Mojo 1.2.0 prints. The program that it makes shows its arguments, or with none echoes a line of its input.
 */
const COMPILER = `#!/bin/sh
case $* in --version) echo 'Mojo 1.2.0 (gated)'; exit ;; *' -o '*) ;; *) exit 1 ;; esac
for word; do case $word in *.mojo) source=$word ;; esac; output=$word; done
while [ -e "$source.hold" ]; do sleep 0.05; done
if [ -f "$source" ] && grep -q BROKEN "$source"; then
  echo '{"kind":"error","message":"use of unknown declaration","diagnostic":{"file":"'"$source"'","location":{"line":2,"column":4},"text":"    BROKEN"}}' >&2
  exit 1
fi
cat >"$output" <<'END'
#!/bin/sh
[ $# = 0 ] || exec printf '<%s>\\n' "$@"
echo ready && read -r line && echo "read $line"
END
chmod +x "$output"
`;

export const program = (body = 'pass') => `def main():\n    ${body}\n`;

export function gatedProject(project: Project, examples = ['mgit', 'mgrep'], settings = '') {
  project.env.ORCH_MOJO = join(project.sandbox, 'mojo');
  writeFileSync(project.env.ORCH_MOJO, COMPILER, { mode: 0o755 });
  project.write({ 'pixi.toml': manifest(settings) });
  for (const name of examples) project.write({ [`examples/${name}.mojo`]: program() });
  return {
    hold: (...names: string[]) =>
      project.write(Object.fromEntries(names.map((name) => [`examples/${name}.mojo.hold`, '']))),
    release: (name: string) => project.remove(`examples/${name}.mojo.hold`),
  };
}
