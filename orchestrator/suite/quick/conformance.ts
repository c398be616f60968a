// The methods that the compiler checks as soon as code names a struct or a trait, whether or not anything calls them.

import { isTrait, wordAt } from './definitions.ts';
import type { Item } from './modules.ts';
import type { Pieces } from './pieces.ts';

/** The project's own traits that a struct or a trait may have: those that its head names, through aliases too. */
export function traitsOf(pieces: Pieces, item: Item): Item[] {
  const named = new Set([item]);
  for (const one of named) for (const next of pieces.head(one).items) if (next.kind === 'other') named.add(next);
  return [...named].filter(isTrait);
}

const askedBy = ({ body, methods }: Item): string[] => [
  ...methods.map(({ name }) => name),
  ...body.flatMap((one) => {
    const at = wordAt(one, 0) === 'async' ? 1 : 0;
    return ['def', 'fn'].includes(wordAt(one, at)) ? [wordAt(one, at + 1)] : [];
  }),
];

/** The default methods of its traits, and its own methods that they ask for. A trait counts among its own traits. */
export function checkedMethods(pieces: Pieces, item: Item): Item[] {
  const traits = traitsOf(pieces, item);
  const asked = new Set(traits.flatMap(askedBy));
  return [...traits.flatMap(({ methods }) => methods), ...item.methods.filter(({ name }) => asked.has(name))];
}
