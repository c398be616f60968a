// What a requirement on the Mojo compiler allows: which releases, and so which commands and library formats.

import { isVersion, satisfies } from './version.ts';

/** Versioned as the compiler is. */
export const COMPILERS: readonly string[] = ['mojo-compiler', 'mojo'];
/** Each brings the compiler and its runtime libraries. */
export const PROVIDERS: readonly string[] = [...COMPILERS, 'max', 'max-core', 'modular'];

export const EXACT_PIN = "${{ pin_compatible('mojo-compiler', exact=True) }}";

function triple(version: string): number[] {
  return [0, 1, 2].map((index) => Number.parseInt(version.split('.')[index] ?? '', 10) || 0);
}

/** Those at and after each version that a constraint names are tried, which finds two releases whenever there are two. */
function samplesOf(constraint = '*'): string[] {
  const named = constraint.match(/\d[a-z\d]*(\.[a-z\d]+)*/g) ?? [];
  const near = named
    .map(triple)
    .flatMap(([major, minor, patch = 0]) => [0, 1, 2].map((step) => `${major}.${minor}.${patch + step}`));
  const known = ['0.0.0', '0.0.1', '1.0.0', '1.1.0'];
  return [...known, ...named, ...near].filter((version) => isVersion(version) && satisfies(version, constraint));
}

/** Some of the releases that a constraint allows, as `major.minor.patch`. */
export function releasesOf(constraint?: string): string[] {
  return [...new Set(samplesOf(constraint).map((version) => triple(version).join('.')))];
}

/** Mojo was versioned by year, as 24 and 25, before it was 0.25, so those do not count as later. */
function allowsFrom(constraint: string | undefined, first: string): boolean {
  return samplesOf(constraint).some((version) => satisfies(version, `>=${first},<24`));
}

/** Whether it allows a compiler that has `mojo precompile` and `.mojoc`, and deprecates what they replace. */
export const allowsPrecompile = (constraint?: string): boolean => allowsFrom(constraint, '1.0.0b2.dev0');

/** Whether it allows a compiler that neither writes nor reads `.mojopkg`. */
export const allowsDroppedMojopkg = (constraint?: string): boolean => allowsFrom(constraint, '1.1.0.dev0');
