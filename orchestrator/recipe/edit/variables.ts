// The variables under `context`: setting them in an order that evaluates, and finding where each is used.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import type { YamlDocument } from '../document.ts';
import { parseExpression } from '../template/expression.ts';
import { expressionsOf, variablesOf } from '../template/mentions.ts';
import { isTemplate, parseTemplate } from '../template/template.ts';
import { insert, remove, set } from './change.ts';
import { variablesIn } from './context.ts';
import { childrenOf, descend, type Entry, entryAt, findEntry, placeOf, rootOf, stepOf, textOf } from './layout.ts';
import { pointerOf } from './path.ts';
import { unlessFaulty } from './segments.ts';
import { isList, type RecipeValue } from './value.ts';

/** The variables that a scalar reads. Conditions and `skip` are expressions without `${{ }}`. */
export function variablesReadBy(entry: Entry): string[] {
  const text = textOf(entry) ?? '';
  const isBare = stepOf(entry) === 'if' || /\/build\/skip(\/|$)/.test(pointerOf(entry.steps));
  const expressions = unlessFaulty(() =>
    isTemplate(text) ? expressionsOf(parseTemplate(text)) : isBare ? [parseExpression(text)] : [],
  );
  return variablesOf(expressions ?? []);
}

export function usesOf(doc: YamlDocument, name: string): Entry[] {
  return [...descend(rootOf(doc))].filter((entry) => variablesReadBy(entry).includes(name));
}

export function setVariable(doc: YamlDocument, name: string, value: RecipeValue): YamlDocument {
  const refuse = (message: string, hint: string): never => {
    throw new OrchError(message, { file: doc.file, hint });
  };
  if (!/^[A-Za-z_]\w*$/.test(name)) refuse(`"${name}" cannot name a variable`, 'use letters, digits and "_"');
  if ((isList(value) ? value : [value]).some((item) => typeof item === 'object')) {
    refuse(`this cannot be the value of "${name}"`, 'give a string, a number, a boolean or a list of them');
  }
  const steps = ['context', name];
  const firstUser = variablesIn(doc).findIndex((other) => variablesReadBy(other).includes(name));
  // Variables are evaluated from the top, so a new one goes above the first that reads it.
  return firstUser < 0 || findEntry(doc, steps) ? set(doc, steps, { value }) : insert(doc, steps, { value }, firstUser);
}

/** One that is still in use is removed only with `force`. */
export function removeVariable(doc: YamlDocument, name: string, force: boolean): YamlDocument {
  const entry = entryAt(doc, ['context', name]);
  const uses = usesOf(doc, name).filter((use) => use !== entry);
  if (uses[0] && !force) {
    throw new OrchError(`"${name}" is still used at ${uses.map(({ steps }) => pointerOf(steps)).join(', ')}`, {
      ...placeOf(doc, uses[0]),
      hint: 'change those entries first, or remove it all the same with --force',
    });
  }
  const isLast = entry.parent && childrenOf(entry.parent).length === 1;
  return remove(doc, isLast ? ['context'] : entry.steps);
}
