// The option by which every `recipe` command is told its file.

import type { Options } from './command.ts';

export const RECIPE_OPTION = {
  recipe: { short: 'r', value: 'PATH', suggest: 'file', summary: 'the recipe or its folder (default: the nearest)' },
} as const satisfies Options;
