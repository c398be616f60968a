// Checks that every shared library which a package's binaries load comes with the package or with a dependency.

import { basename } from 'node:path';
import { isRuntime } from '../../archive/closure.ts';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { PROVIDERS } from '../../recipe/compiler.ts';
import { anyOf } from '../../recipe/globs.ts';
import type { RecipeBuild } from '../job.ts';
import { nameIn } from '../record.ts';
import { listTree } from '../source/tree.ts';
import type { PackagePlan, PlannedPackage } from './plan.ts';

export interface Linkage {
  /** By the file's path in the package, what it loads and the operating system does not bring. */
  readonly needed: ReadonlyMap<string, readonly string[]>;
  /** The package's files. */
  readonly shipped: readonly string[];
  /** The folder that it was built in. */
  readonly prefix: string;
}

const namesOf = (paths: readonly string[]): Set<string> => new Set(paths.map((path) => basename(path)));

/** It refuses only where it knows the files of every dependency, and otherwise warns. */
export function checkLinkage(
  { context, derivation, pkg, recipeFile }: RecipeBuild,
  { supply, packages }: PackagePlan,
  { output, record }: PlannedPackage,
  { needed, shipped, prefix }: Linkage,
): void {
  const patterns = anyOf(output.build.dynamic_linking.missing_dso_allowlist);
  const isAllowed = (name: string): boolean => ['', '/', 'lib/', '/usr/lib/'].some((start) => patterns(start + name));
  const own = namesOf(shipped);
  const foreign = [...needed].flatMap(([binary, names]) =>
    names.filter((name) => !own.has(name) && !isRuntime(name) && !isAllowed(name)).map((name) => ({ binary, name })),
  );
  if (foreign.length === 0) return;

  const depends = record.depends.map(nameIn).filter((name) => !name.startsWith('__'));
  const siblings = [...packages.values()].map((one) => one.record.name);
  const known = [supply.environment, supply.compilerHome].flatMap((installed) => installed?.closure(depends) ?? []);
  const isKnown = (name: string): boolean =>
    !siblings.includes(name) && (PROVIDERS.includes(name) || known.some((one) => one.name === name && one.files));
  const unknown = depends.filter((name) => !isKnown(name));
  // What a dependency of unknown content put in the prefix counts as that dependency's.
  const present = unknown.length > 0 ? listTree(prefix).map(({ name }) => name) : [];
  const supplied = namesOf([...known.flatMap(({ files = [] }) => files), ...present]);
  const lacking = foreign.filter(({ name }) => !supplied.has(name));
  if (lacking.length === 0) return;

  const names = [...new Set(lacking.map(({ name }) => name))].join(', ');
  const binaries = [...new Set(lacking.map(({ binary }) => binary))].join(', ');
  const file = derivation ? pkg.manifest?.file : recipeFile;
  const hint = derivation
    ? 'add the conda package that has it to [package.run-dependencies], or keep the library inside the project'
    : 'install it under $PREFIX/lib, add its package to `requirements.run`, or list it in `build.dynamic_linking.missing_dso_allowlist`';
  const start = `${record.name} needs ${names} for ${binaries}`;
  if (unknown.length === 0)
    throw new OrchError(`${start}, which neither it nor its dependencies supply`, { file, hint }, 1);
  const message = `${start}, and orch cannot tell whether ${unknown.join(' or ')} supplies that`;
  context.report({ severity: 'warning', message, file, hint });
}
