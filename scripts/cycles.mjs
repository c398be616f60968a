// Fails when source folders import one another in a circle. Type-only and dynamic imports count too.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

const root = resolve(process.argv[2] ?? join(import.meta.dirname, '..'));

/** `tasks`, or a child of `orchestrator`, with all that is below it. */
function folderOf(file) {
  const [top, next] = relative(root, dirname(file)).split('/');
  return top === 'orchestrator' && next ? `${top}/${next}` : top;
}

/** Folder -> imported folder -> one file that does it. */
const edges = new Map();
for (const top of ['orchestrator', 'tasks']) {
  for (const name of readdirSync(join(root, top), { recursive: true })) {
    if (!name.endsWith('.ts') || name.endsWith('.test.ts')) continue;
    const file = join(root, top, name);
    const from = folderOf(file);
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import ?\(?)'(\.[^']*)'/g)) {
      const to = folderOf(resolve(dirname(file), path));
      if (to !== from) edges.set(from, (edges.get(from) ?? new Map()).set(to, relative(root, file)));
    }
  }
}

const cleared = new Set();
function cycleFrom(folder, trail) {
  if (trail.includes(folder)) return [...trail.slice(trail.indexOf(folder)), folder];
  if (cleared.has(folder)) return undefined;
  for (const next of edges.get(folder)?.keys() ?? []) {
    const cycle = cycleFrom(next, [...trail, folder]);
    if (cycle) return cycle;
  }
  cleared.add(folder);
}

for (const folder of edges.keys()) {
  const cycle = cycleFrom(folder, []);
  if (!cycle) continue;
  const steps = cycle.slice(1).map((to, index) => `  ${edges.get(cycle[index]).get(to)} imports ${to}\n`);
  process.stderr.write(`error: import cycle between folders\n${steps.join('')}`);
  process.exit(1);
}
