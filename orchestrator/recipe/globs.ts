// A recipe's patterns, as rattler-build reads them. Unlike a shell's, `*` and `?` also match a slash.

import { OrchError } from '../diagnostic/diagnostic.ts';
import type { GlobLists } from './evaluated.ts';

export type Matcher = (path: string) => boolean;

const TOKEN = /(?<=^|[/{,])\*\*\/|\*+|\\.|\[[!^]?\]?[^\]]*\]|./gsu;

function sourceOf(glob: string): string {
  let depth = 0;
  return glob.replace(TOKEN, (token) => {
    if (token === '**/') return '(?:.*/)?';
    if (token.startsWith('*')) return '.*';
    if (token === '?') return '.';
    if (token === '{' || (token === '}' && depth > 0)) {
      depth += token === '{' ? 1 : -1;
      return token === '{' ? '(?:' : ')';
    }
    if (token === ',' && depth > 0) return '|';
    if (/^\[.+\]$/s.test(token)) {
      return `[${token
        .slice(1, -1)
        .replace(/[\\[\]]/g, '\\$&')
        .replace(/^!/, '^')}]`;
    }
    return token.replace(/^\\(?=.)/s, '').replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  });
}

/** Matches whole paths only. */
export function exactly(glob: string): Matcher {
  try {
    const pattern = new RegExp(`^${sourceOf(glob)}$`, 'su');
    return (path) => pattern.test(path);
  } catch {
    throw new OrchError(`"${glob}" is not a valid pattern`, { hint: 'close each { and [, and write ranges upwards' });
  }
}

/** Matches what any pattern names, and all that is below it. */
export function anyOf(globs: readonly string[]): Matcher {
  const matchers = globs
    .map((glob) => glob.replace(/^\.(\/|$)/, ''))
    .map((glob) => exactly(glob === '' || glob.endsWith('/') ? `${glob}**` : `${glob}{,/**}`));
  return (path) => matchers.some((matches) => matches(path));
}

export function selecting({ include, exclude }: GlobLists): Matcher {
  const [included, excluded] = [anyOf(include), anyOf(exclude)];
  return (path) => (include.length === 0 || included(path)) && !excluded(path);
}

/** For a setting that is on, off, or on for some patterns. */
export const switchedOn = (setting: boolean | readonly string[]): Matcher =>
  typeof setting === 'boolean' ? () => setting : anyOf(setting);
