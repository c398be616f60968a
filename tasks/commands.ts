// Every command, in the order that help shows them.

import type { Command } from './command.ts';
import { recipeLint } from './recipe-lint.ts';
import { recipeRender } from './recipe-render.ts';

/** The summaries of commands that only hold others. */
export const GROUPS: Readonly<Record<string, string>> = {
  recipe: 'Render, check and edit conda recipes',
  cache: 'Inspect and trim the build cache',
  ci: 'Set up continuous integration',
};

export const COMMANDS: readonly Command[] = [recipeRender, recipeLint];
