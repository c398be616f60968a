// Runs the chosen benchmarks on a copy of a project. Each is a module here whose default export takes a `Bench`.

import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { Bench, REPO } from './bench.mjs';

const CASES = {
  noop: 'orch build with nothing to do, against node -e 0',
  scale: 'planning a generated project of 7,000 files, against node -e 0',
  recipe: 'rendering a recipe, against node -e 0',
  build: 'a cold orch build, against the same compiles under xargs -P',
  test: 'orch test cold, after edits and unchanged, against mojo run loops and mojox',
  package: 'orch package against rattler-build and node -e 0, and its memory on 1 GB',
  flood: "orch's memory while a test prints 2 GB",
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string' },
    without: { type: 'string', default: '' },
    rounds: { type: 'string', default: '1' },
    help: { type: 'boolean' },
  },
});
const chosen = values.only?.split(',') ?? Object.keys(CASES);
const wrong = positionals.length > 1 || chosen.some((name) => !(name in CASES)) || !(Number(values.rounds) >= 1);

if (values.help || wrong) {
  const cases = Object.entries(CASES).map(([name, summary]) => `  ${name.padEnd(8)}${summary}\n`);
  process.stderr.write(`usage: scripts/bench [FOLDER] [--only CASE,...] [--rounds N] [--without WORD,...]

FOLDER is any Mojo project, examples/cli by default. It is copied, and not changed.
--rounds repeats the measurements that compile. --without leaves out each contender
and each comparison whose name contains one of the words, such as "serial" or "mojox".

${cases.join('')}`);
  process.exit(wrong ? 2 : 0);
}

for (const name of chosen) {
  const bench = new Bench(
    resolve(positionals[0] ?? join(REPO, 'examples/cli')),
    Number(values.rounds),
    values.without.split(',').filter(Boolean),
  );
  try {
    await (await import(`./${name}.mjs`)).default(bench);
  } finally {
    bench.close();
  }
}
