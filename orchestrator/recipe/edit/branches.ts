// Lists with `if`/`then`/`else` among their items: which items there are, and under which conditions.

import { isMap, isSeq } from 'yaml';
import type { YamlDocument } from '../document.ts';
import type { Expression } from '../template/expression.ts';
import { remove, replace } from './change.ts';
import { childNamed, childrenOf, type Entry, isBlank, placeOf, stepOf, textOf } from './layout.ts';
import { readCondition } from './segments.ts';
import { binary, not } from './syntax.ts';

export function isConditional(entry: Entry | undefined): boolean {
  return isMap(entry?.node) && childNamed(entry, 'if') !== undefined && childNamed(entry, 'then') !== undefined;
}

/** The items of a list, or a lone value that stands for one, from every branch. */
export function itemsIn(entry: Entry | undefined): Entry[] {
  if (!entry || isBlank(entry.node)) return [];
  if (isSeq(entry.node)) return childrenOf(entry).flatMap(itemsIn);
  return isConditional(entry) ? ['then', 'else'].flatMap((key) => itemsIn(childNamed(entry, key))) : [entry];
}

/** The `then` or `else` that an item is, or is directly in. */
export function branchOf(item: Entry): Entry | undefined {
  const branch = isSeq(item.parent?.node) ? item.parent : item;
  return /^(then|else)$/.test(stepOf(branch)) && isConditional(branch.parent) ? branch : undefined;
}

export function conditionOfBranch(doc: YamlDocument, branch: Entry): Expression {
  const test = childNamed(branch.parent, 'if') ?? branch;
  const condition = readCondition(textOf(test) ?? '', placeOf(doc, test));
  return stepOf(branch) === 'else' ? not(condition) : condition;
}

/** All the conditions around an entry, as one. */
export function conditionAround(doc: YamlDocument, entry: Entry): Expression | undefined {
  const outer = entry.parent && conditionAround(doc, entry.parent);
  if (branchOf(entry) !== entry) return outer;
  const own = conditionOfBranch(doc, entry);
  return outer ? binary(outer, 'and', own) : own;
}

/** Removes an item, and with it a branch or a whole conditional that would be left with nothing. */
export function removeItem(doc: YamlDocument, item: Entry): YamlDocument {
  const branch = branchOf(item);
  if (!branch?.parent || (branch !== item && childrenOf(branch).length > 1)) return remove(doc, item.steps);
  const isElse = stepOf(branch) === 'else';
  if (itemsIn(childNamed(branch.parent, isElse ? 'then' : 'else')).length === 0) return removeItem(doc, branch.parent);
  return isElse ? remove(doc, branch.steps) : replace(doc, branch.steps, { value: [] });
}
