// Which tables of a pixi manifest make up an environment on this platform.

import { platform, targetSelectors } from '../host/platform.ts';
import { isTable, type Table, tableAt, textsAt, valueAt } from './manifest.ts';

export const DEFAULT_ENVIRONMENT = 'default';

export function environmentNames(pixi: Table | undefined): string[] {
  return [...new Set([DEFAULT_ENVIRONMENT, ...Object.keys(tableAt(pixi, 'environments') ?? {})])];
}

/** The one that wins first: what the environment holds itself, its features as listed, then the manifest's top level. */
export function featuresOf(pixi: Table | undefined, environment = DEFAULT_ENVIRONMENT): Table[] {
  const own = tableAt(pixi, 'environments', environment);
  const listed = [...textsAt(pixi, 'environments', environment), ...textsAt(own, 'features')];
  const base = valueAt(own, 'no-default-feature') === true ? undefined : pixi;
  return [own, ...listed.map((name) => tableAt(pixi, 'feature', name)), base].filter(isTable);
}

function selectsThisPlatform(selector: string): boolean {
  if (!/^[\w*-]+$/.test(selector)) return false;
  return (
    targetSelectors().includes(selector) || new RegExp(`^${selector.replaceAll('*', '.*')}$`).test(platform.subdir)
  );
}

/** A table, then its `[target.*]` tables that apply. pixi lets the one written last win, however general it is. */
export function withPlatform(table: Table | undefined): Table[] {
  const targets = Object.entries(tableAt(table, 'target') ?? {}).filter(([selector]) => selectsThisPlatform(selector));
  return [table, ...targets.map(([, target]) => target)].filter(isTable);
}

/** The tables that make up an environment on this platform, the one that wins last. */
export function featureTables(pixi: Table | undefined, environment?: string): Table[] {
  return featuresOf(pixi, environment).toReversed().flatMap(withPlatform);
}

/** False where one of its features is only for other platforms. */
export function runsHere(pixi: Table | undefined, environment: string): boolean {
  return featuresOf(pixi, environment).every((feature) => {
    const platforms = textsAt(feature, 'platforms');
    return platforms.length === 0 || platforms.some((name) => name.startsWith(platform.subdir));
  });
}
