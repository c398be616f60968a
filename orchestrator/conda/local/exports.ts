// Run exports: the dependencies that a package gets from those that it was built with.

import type { Requirements } from '../../recipe/evaluated.ts';
import type { MatchSpec } from '../../recipe/spec.ts';
import { nameIn, type RunExports } from '../record.ts';
import { runExportsOf } from './installed.ts';
import type { Provider } from './supply.ts';

export interface Exported {
  readonly spec: string;
  readonly kind: keyof RunExports;
  /** The package that exports it. */
  readonly from: string;
}

/** A tool passes on only its strong exports. */
const KINDS = {
  build: ['strong', 'strong_constrains'],
  host: ['strong', 'weak', 'noarch', 'strong_constrains', 'weak_constrains'],
} as const;

/** Only what is required by name exports anything. */
export function exportsOf(
  environment: keyof typeof KINDS,
  required: readonly MatchSpec[],
  providers: ReadonlyMap<string, Provider>,
): Exported[] {
  const records = [...new Set(required.map(({ name }) => name))].flatMap((name) => providers.get(name)?.record ?? []);
  const all = records.map((record) => [record.name, runExportsOf(record)] as const);
  return KINDS[environment].flatMap((kind) =>
    all.flatMap(([from, exported]) => (exported?.[kind] ?? []).map((spec) => ({ spec, kind, from }))),
  );
}

export function unignored(all: readonly Exported[], { ignore_run_exports }: Requirements): Exported[] {
  const lists = (names: readonly string[], name: string): boolean => names.some((one) => nameIn(one) === name);
  const { by_name, from_package } = ignore_run_exports;
  return all.filter(({ spec, from }) => !lists(by_name, nameIn(spec)) && !lists(from_package, from));
}

export function runtimeExports(
  all: readonly Exported[],
  isNoarch: boolean,
): Record<'depends' | 'constrains', string[]> {
  const ofKinds = (...kinds: string[]): string[] =>
    all.filter(({ kind }) => kinds.includes(kind)).map(({ spec }) => spec);
  if (isNoarch) return { depends: ofKinds('noarch'), constrains: [] };
  return { depends: ofKinds('strong', 'weak'), constrains: ofKinds('strong_constrains', 'weak_constrains') };
}
