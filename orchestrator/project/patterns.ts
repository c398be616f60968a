// The globs of one setting, with a warning for each that matches nothing. host/glob.ts says what they mean.

import { posix } from 'node:path';
import type { Diagnostic } from '../diagnostic/diagnostic.ts';
import { statOf } from '../host/files.ts';
import { Globs } from '../host/glob.ts';
import { type Manifest, placeOf } from './manifest.ts';

export const isSearched = (_folder: string, name: string): boolean => name !== 'target' && name !== 'node_modules';

/** The patterns of one setting, which remember whether each has matched anything. */
export class SettingPatterns {
  readonly #owner: Owner;
  readonly #globs: Globs;
  readonly #unused: Set<string>;

  constructor(owner: Owner, patterns: readonly string[] = []) {
    this.#owner = owner;
    this.#globs = Globs.in(owner.folder, patterns);
    this.#unused = new Set(patterns);
  }

  /** Those that match an absolute path, and that no later pattern with `!` takes it away from. */
  matching(path: string): string[] {
    const found = this.#globs.matching(path);
    for (const pattern of found) this.#unused.delete(pattern);
    return found.slice(found.findLastIndex((pattern) => pattern.startsWith('!')) + 1);
  }

  /** Counts a path that exists as a match, for a setting that may name what was never looked at. */
  excuseExisting(): this {
    for (const pattern of this.#unused)
      if (statOf(posix.join(this.#owner.folder, pattern.replace(/^!/, '')))) this.#unused.delete(pattern);
    return this;
  }

  /** `setting` is its path under `[tool.orch]`. */
  unused(...setting: string[]): Diagnostic[] {
    const { manifest } = this.#owner;
    return [...this.#unused].map((pattern) => ({
      severity: 'warning',
      message: `"${pattern}" in ${setting.join('.')} matches nothing`,
      hint: 'correct it or remove it; it is relative to the manifest',
      ...(manifest && placeOf(manifest, ['tool', 'orch', ...setting])),
    }));
  }
}

interface Owner {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}
