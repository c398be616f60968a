import { join } from 'node:path';
import { NODE, ORCH, REPO } from './bench.mjs';

export default function noop(bench) {
  bench.run([...ORCH, 'build']);
  bench.compare(
    'Nothing to build',
    [
      NODE,
      { name: 'orch build', command: [...ORCH, 'build'] },
      { name: 'scripts/orch build', command: [join(REPO, 'scripts/orch'), 'build'] },
    ],
    41,
  );
}
