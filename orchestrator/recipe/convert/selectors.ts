// conda-build's names for the versions of Python and NumPy, such as `py<38` and `py27`, in terms of `match()`.

import { applied, call, constant, not, variable } from '../edit/syntax.ts';
import type { Expression } from '../template/expression.ts';

const PACKAGES: ReadonlyMap<string, string> = new Map([
  ['py', 'python'],
  ['CONDA_PY', 'python'],
  ['np', 'numpy'],
  ['CONDA_NPY', 'numpy'],
]);

const match = (name: string, spec: string): Expression => call(variable('match'), [variable(name), constant(spec)]);

/** `py <= 37`, where 37 is 3.7 with any patch number. */
export function versionComparison(name: string, operator: string, operand: Expression): Expression | undefined {
  const subject = PACKAGES.get(name);
  const [, major, minor] = /^(\d)(\d+)$/.exec(operand.kind === 'constant' ? String(operand.value) : '') ?? [];
  if (!subject || !minor) return undefined;
  const [version, next] = [`${major}.${Number(minor)}`, `${major}.${Number(minor) + 1}`];
  if (operator === '!=') return not(match(subject, `${version}.*`));
  const spec = new Map([
    ['==', `${version}.*`],
    ['<', `<${version}`],
    ['<=', `<${next}`],
    ['>', `>=${next}`],
    ['>=', `>=${version}`],
  ]).get(operator);
  return spec ? match(subject, spec) : undefined;
}

/** One of the names by itself. */
export function versionSelector(name: string): Expression | undefined {
  const [, major, minor] = /^py([23])(k|\d+)$/.exec(name) ?? [];
  if (minor) return match('python', minor === 'k' ? `${major}.*` : `${major}.${minor}.*`);
  const subject = PACKAGES.get(name);
  const digits = subject ? applied('filter', variable(subject), 'version_to_buildstring') : undefined;
  return digits && name === name.toLowerCase() ? applied('filter', digits, 'int') : digits;
}
