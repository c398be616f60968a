// Every command, in the order that help shows them.

import type { Command } from './command.ts';
import { recipeComment, recipeCondition } from './recipe-annotate.ts';
import { recipeAdd, recipeRemove } from './recipe-dependencies.ts';
import { recipeLint } from './recipe-lint.ts';
import { recipeDiff, recipeFind, recipeGet } from './recipe-read.ts';
import { recipeRender } from './recipe-render.ts';
import { recipePatch, recipeSet, recipeUnset, recipeVar } from './recipe-set.ts';

/** The summaries of commands that only hold others. */
export const GROUPS: Readonly<Record<string, string>> = {
  recipe: 'Render, check and edit conda recipes',
  cache: 'Inspect and trim the build cache',
  ci: 'Set up continuous integration',
};

export const COMMANDS: readonly Command[] = [
  recipeRender,
  recipeLint,
  recipeGet,
  recipeFind,
  recipeSet,
  recipeUnset,
  recipePatch,
  recipeAdd,
  recipeRemove,
  recipeVar,
  recipeComment,
  recipeCondition,
  recipeDiff,
];
