import { NODE, ORCH } from './bench.mjs';

export default function recipe(bench) {
  const command = [...ORCH, 'recipe', 'render', '--json'];
  if (bench.run(command, { statuses: [0, 2] }).status !== 0) bench.run([...ORCH, 'recipe', 'init', '--local']);
  bench.compare('Rendering the recipe', [NODE, { name: 'orch recipe render', command }], 21);
}
