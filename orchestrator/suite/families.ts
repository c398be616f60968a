// Sorts test files into families: those that one compile can hold without changing what any of their imports means.

import type { Root } from '../mojo/imports/search.ts';
import { distinctRoots, rootKey } from '../mojo/plan/resolve.ts';
import type { PreparedCompile } from '../mojo/prepare.ts';

export class Family {
  readonly members: PreparedCompile[] = [];
  /** What to pass with `-I`. */
  roots: readonly Root[] = [];
  /** What each top-level name means to the members, by its module's path. */
  readonly #meanings = new Map<string, string | undefined>();
  readonly #first: PreparedCompile;

  constructor(first: PreparedCompile) {
    this.#first = first;
  }

  /** Whether some member imports this name. */
  knows(name: string): boolean {
    return this.#meanings.has(name);
  }

  /** Takes a member in, unless it would need a name to mean something else. */
  admit(member: PreparedCompile): boolean {
    const { reads, entryRoot, roots } = member.resolution;
    const found = [...reads.names];
    const usesOwnFolder = found.some(([, one]) => one.roots.some((root) => rootKey(root) === rootKey(entryRoot)));
    const meanings = found.map(([name, { module }]) => [name, module?.path] as const);
    if (!this.extend(usesOwnFolder ? [entryRoot, ...roots] : roots, meanings)) return false;
    this.members.push(member);
    return true;
  }

  /** Adds roots, after or before the present ones, if every name then has the meaning asked for. */
  extend(roots: readonly Root[], meanings: readonly (readonly [string, string | undefined])[]): boolean {
    const { resolver, resolution } = this.#first;
    const merged = [distinctRoots([...this.roots, ...roots]), distinctRoots([...roots, ...this.roots])].find(
      (order) => {
        const search = resolver.search([...resolution.installed, ...order]);
        const isSame = JSON.stringify(order) === JSON.stringify(this.roots);
        // Under the present roots the earlier names keep their meanings, which spares a pass over all for each file.
        const asked = isSame ? meanings : [...this.#meanings, ...meanings];
        return asked.every(([name, path]) => search.find(name).module?.path === path);
      },
    );
    if (!merged) return false;
    this.roots = merged;
    for (const [name, path] of meanings) this.#meanings.set(name, path);
    return true;
  }
}

/** A test that fits none is left out. */
export function familiesOf(tests: readonly PreparedCompile[]): Family[] {
  const kinds = new Map<string, Family[]>();
  for (const test of tests) {
    const { compile, resolver, resolution } = test;
    // What one member's imports export, another could link to without importing it.
    const exporters = test.imported.filter((file) =>
      resolver.sources.outline(file).declarations.some(({ exported }) => exported),
    );
    const kind = JSON.stringify([
      exporters.sort(),
      resolver.basis,
      compile.cwd,
      compile.flags,
      compile.forLink,
      compile.env,
      resolution.installed,
    ]);
    const families = kinds.get(kind) ?? [];
    kinds.set(kind, families);
    if (families.some((family) => family.admit(test))) continue;
    const family = new Family(test);
    if (family.admit(test)) families.push(family);
  }
  return [...kinds.values()].flat();
}
