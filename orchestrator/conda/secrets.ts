// Keeps credentials out of whatever is printed or written into a package.

import type { Env } from '../host/platform.ts';

const SENSITIVE = /(^|_)(TOKEN|SECRET|PASSWORD|PASSWD|(API|ACCESS|PRIVATE)_?KEY)(_|$)/i;
/** Shorter values of variables that merely look secret are flags such as `1`, and would garble the output. */
const SHORTEST_GUESS = 6;
const MASK = '********';

/** A URL without its user, password or conda token. */
export function withoutCredentials(url: string): string {
  return url.replace(/^([a-z][a-z\d+]*:\/\/)(?:[^/]*@)?([^/]*)(?:\/t\/[^/]+(?=\/))?/i, '$1$2');
}

/** Hides the variables that are `declared` or named like secrets, and the credentials in any URL. */
export function masking(env: Env, declared: readonly string[] = []): (text: string) => string {
  const values = Object.entries(env).flatMap(([name, value = '']) => {
    const shortest = declared.includes(name) ? 1 : SENSITIVE.test(name) ? SHORTEST_GUESS : Infinity;
    // Output comes a line at a time, so a value of several lines is never seen whole.
    const lines = value.split('\n').map((line) => line.trim());
    return lines.filter((line) => line.length >= shortest).flatMap((line) => [line, encodeURIComponent(line)]);
  });
  values.sort((a, b) => b.length - a.length);
  return (text) =>
    values
      .reduce((masked, value) => masked.replaceAll(value, MASK), text)
      .replace(/(:\/\/)[^/\s]+@/g, `$1${MASK}@`)
      .replace(/(:\/\/[^/\s]+\/t\/)[^/\s]+/g, `$1${MASK}`);
}
