// What a requirement on the Mojo compiler allows: which releases, and so which commands and library formats.

import { satisfies } from './version.ts';

/** Versioned as the compiler is. */
export const COMPILERS: readonly string[] = ['mojo-compiler', 'mojo'];
/** Each brings the compiler and its runtime libraries. */
export const PROVIDERS: readonly string[] = [...COMPILERS, 'max', 'max-core', 'modular'];

export const EXACT_PIN = "${{ pin_compatible('mojo-compiler', exact=True) }}";

function triple(version: string): number[] {
  return [0, 1, 2].map((index) => Number.parseInt(version.split('.')[index] ?? '', 10) || 0);
}

/**
 * Some of the releases that a constraint allows, as `major.minor.patch`. Those at and after each version that it names
 * are tried, which finds two whenever there are two.
 */
export function releasesOf(constraint = '*'): string[] {
  const named = constraint.match(/\d[a-z\d]*(\.[a-z\d]+)*/g) ?? [];
  const near = named
    .map(triple)
    .flatMap(([major, minor, patch = 0]) => [0, 1, 2].map((step) => `${major}.${minor}.${patch + step}`));
  const allowed = ['0.0.0', '0.0.1', '1.0.0', '1.1.0', ...named, ...near].filter((version) =>
    satisfies(version, constraint),
  );
  return [...new Set(allowed.map((version) => triple(version).join('.')))];
}

/** Mojo was versioned by year, as 24 and 25, before it was 0.25, so those do not count as later. */
export function allowsFrom(constraint: string | undefined, major: number, minor: number): boolean {
  return releasesOf(constraint)
    .map(triple)
    .some(([a = 0, b = 0]) => a < 24 && (a > major || (a === major && b >= minor)));
}

/** Whether it allows a compiler that wants `mojo precompile` and `.mojoc`. The betas of 1.0 do not yet. */
export function allowsPrecompile(constraint = '*'): boolean {
  return satisfies('1.0.0', constraint) || satisfies('1.0.1', constraint) || allowsFrom(constraint, 1, 1);
}
