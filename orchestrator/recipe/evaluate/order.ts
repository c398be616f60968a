// Puts a recipe's outputs in the order in which they must be built.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import type { Dependency, Requirements } from '../evaluated.ts';
import { equal } from '../template/value.ts';
import type { Draft } from './outputs.ts';

export function allDependencies({ build, host, run, run_constraints, run_exports }: Requirements): Dependency[] {
  return [...build, ...host, ...run, ...run_constraints, ...Object.values(run_exports).flat()];
}

export const nameOf = (draft: Pick<Draft, 'package'>): string => draft.package.name.toLowerCase();

/** Finds, among the variants of an output, the one that goes with another output. */
export class Siblings {
  readonly #byName = new Map<string, Draft[]>();

  constructor(drafts: readonly Draft[]) {
    for (const draft of drafts) this.#byName.set(nameOf(draft), [...(this.#byName.get(nameOf(draft)) ?? []), draft]);
  }

  get names(): string[] {
    return [...this.#byName.keys()];
  }

  /** The last of those that share the most variant values with `draft`. */
  closest(name: string, draft: Draft): Draft | undefined {
    const candidates = this.#byName.get(name) ?? [];
    const twin = candidates.findLast(({ combination }) => combination === draft.combination);
    if (twin) return twin;
    const scores = candidates.map(
      ({ combination }) =>
        [...draft.combination].filter(([key, value]) => equal(combination.get(key) ?? null, value)).length,
    );
    return candidates[scores.lastIndexOf(Math.max(...scores))];
  }
}

/** A plain run requirement is not needed to build, so two outputs may have one on each other. */
function neededFirst({ build, host, run, run_constraints, run_exports }: Requirements): Dependency[] {
  const pins = [...run, ...Object.values(run_exports).flat()].filter(({ kind }) => kind === 'pin_subpackage');
  return [
    ...build,
    ...host,
    ...pins,
    ...run_constraints.filter((item) => item.kind === 'pin_subpackage' && item.exact),
  ];
}

/** Passes over the outputs as written, and takes each as soon as those that it needs are taken. */
export function inBuildOrder(drafts: readonly Draft[], siblings: Siblings): Draft[] {
  const needs = new Map(
    drafts.map((draft) => {
      const names = new Set(neededFirst(draft.requirements).map(({ name }) => name));
      names.delete(nameOf(draft));
      return [draft, [...names].flatMap((name) => siblings.closest(name, draft) ?? [])];
    }),
  );
  const taken = new Set<Draft>();
  while (taken.size < drafts.length) {
    const before = taken.size;
    for (const [draft, needed] of needs) if (needed.every((other) => taken.has(other))) taken.add(draft);
    if (taken.size > before) continue;
    const trail: Draft[] = [];
    let next = drafts.find((draft) => !taken.has(draft));
    for (; next && !trail.includes(next); next = needs.get(next)?.find((other) => !taken.has(other))) trail.push(next);
    const cycle = next ? [...trail.slice(trail.indexOf(next)), next] : trail;
    throw new OrchError(`outputs need one another to be built: ${cycle.map(nameOf).join(' -> ')}`, {
      ...next?.origin('name', next.package.name)?.place(),
      hint: 'make one of these a plain `run` requirement, or move what they share to a staging output',
    });
  }
  return [...taken];
}
