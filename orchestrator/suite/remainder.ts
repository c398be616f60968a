// What a bundle leaves unchecked of a test file. The compiler checks an imported module only as far as it is used.

import { type Declaration, isMain, mentions, type Outline } from '../mojo/imports/outline.ts';
import { headerOf, isRunnable } from './header.ts';

/** A package may have no `main`. The other name is as long, so that every column stays. */
export const NOT_MAIN = 'mai_';

/**
 * A file without the code that a bundle is sure to check: that of `main`, and of the tests that it runs, which is most
 * of a test file. Their headers and docstrings stay, since those of an imported function are not checked. Nor is an
 * import inside one, so a function that has any stays whole.
 */
export function remainder(text: string, { declarations }: Outline): string {
  const main = declarations.find(isMain);
  if (!main) return text;
  const discovers = mentions([main], 'discover_tests') && main.uses.has('__functions_in_module');
  const counts = new Map<string | undefined, number>();
  for (const { name } of declarations) counts.set(name, (counts.get(name) ?? 0) + 1);
  const isReached = (one: Declaration): boolean =>
    counts.get(one.name) === 1 && (discovers || main.uses.has(one.name ?? '')) && isRunnable(text, one);

  let result = '';
  let at = 0;
  for (const one of declarations.filter((other) => other === main || isReached(other))) {
    const { nameAt, codeAt } = headerOf(text, one);
    if (one === main) {
      result += text.slice(at, nameAt) + NOT_MAIN;
      at = nameAt + NOT_MAIN.length;
    }
    if (codeAt === undefined || one.imports.length > 0) continue;
    result += `${text.slice(at, codeAt)}pass${text.slice(codeAt, one.end).replace(/[^\n]/g, '')}`;
    at = one.end;
  }
  return result + text.slice(at);
}
