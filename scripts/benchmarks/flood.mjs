import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO, say } from './bench.mjs';

export default function flood(bench) {
  const options = {
    cwd: join(bench.scratch, 'flood'),
    env: { ORCH_MOJO: join(REPO, 'tests/standin/mojo') },
    statuses: [1],
  };
  mkdirSync(join(options.cwd, 'tests'), { recursive: true });
  say("\nPeak memory of orch's process while a failing test prints");
  for (const megabytes of [0, 200, 2000]) {
    writeFileSync(
      join(options.cwd, 'tests/test_flood.mojo'),
      `# run: yes | head -c ${megabytes}000001; exit 1\ndef main():\n    pass\n`,
    );
    say(
      `  ${`${megabytes} MB`.padEnd(34)}${`${bench.orchWithPeak(['test', '--junit', 'junit.xml'], options).peakMb} MB`.padStart(9)}`,
    );
  }
}
