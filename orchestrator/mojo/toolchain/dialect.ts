// All that differs between versions of the compiler.

import type { ImportRules } from '../imports/search.ts';
import { atLeast } from './version.ts';

export interface Dialect extends ImportRules {
  /** The subcommand that compiles a library, and the extension that it writes. */
  readonly precompile: 'package' | 'precompile';
  readonly extension: '.mojopkg' | '.mojoc';
  /** Until some time before 1.0.0, code that calls libm fails to link unless it is named. 0.25 has no way to name it. */
  readonly linkFlags: readonly string[];
  /** Whether it takes the source that orch generates, which imports from `std` and writes `def ... raises`. */
  readonly generates: boolean;
  /** Whether a function pointer's type is `def(...) thin`, which may take origins, and not `fn(...)`. */
  readonly thin: boolean;
  /** Whether it can crash on a function that it inlines and whose address is taken too. */
  readonly inlinesUnsafely: boolean;
  /** Where an unhandled error is printed, and with it a failing TestSuite's report. */
  readonly errorStream: 'stdout' | 'stderr';
}

export function dialectOf(version: string): Dialect {
  // Up to 25.5 the compiler was numbered like MAX, which puts those versions before 0.25.6.
  const since = (release: string): boolean => !atLeast(version, '24') && atLeast(version, release);
  const precompiles = since('1.0.0b2');
  return {
    precompile: precompiles ? 'precompile' : 'package',
    extension: precompiles ? '.mojoc' : '.mojopkg',
    precompiled: since('1.1') ? ['.mojoc'] : precompiles ? ['.mojoc', '.mojopkg'] : ['.mojopkg'],
    besideImporter: !since('1.1'),
    implicitSiblings: !since('1.2'),
    linkFlags: since('1.1') || !since('0.26') ? [] : ['-Xlinker', '-lm'],
    generates: since('0.26.2'),
    thin: since('1.0.0b1'),
    inlinesUnsafely: !since('1.0.0'),
    errorStream: since('1.1') ? 'stderr' : 'stdout',
  };
}
