// Every command, in the order that help shows them.

import { bench } from './bench.ts';
import { build } from './build.ts';
import { cacheInfo, cachePrune, cacheVerify } from './cache.ts';
import { ciInit, ciMatrix } from './ci.ts';
import { clean } from './clean.ts';
import type { Command } from './command.ts';
import { completions } from './completions.ts';
import { doc } from './doc.ts';
import { doctor } from './doctor.ts';
import { fmt } from './fmt.ts';
import { graph } from './graph.ts';
import { init } from './init.ts';
import { list } from './list.ts';
import { create } from './new.ts';
import { packageCommand, publish } from './package.ts';
import { recipeComment, recipeCondition } from './recipe-annotate.ts';
import { recipeBump } from './recipe-bump.ts';
import { recipeConvert } from './recipe-convert.ts';
import { recipeAdd, recipeRemove } from './recipe-dependencies.ts';
import { recipeInit } from './recipe-init.ts';
import { recipeLint } from './recipe-lint.ts';
import { recipeDiff, recipeFind, recipeGet } from './recipe-read.ts';
import { recipeRender } from './recipe-render.ts';
import { recipePatch, recipeSet, recipeUnset, recipeVar } from './recipe-set.ts';
import { run } from './run.ts';
import { test } from './test.ts';
import { why } from './why.ts';

/** The summaries of commands that only hold others. */
export const GROUPS: Readonly<Record<string, string>> = {
  recipe: 'Render, check and edit conda recipes',
  cache: 'Inspect and trim the build cache',
  ci: 'Set up continuous integration',
};

export const COMMANDS: readonly Command[] = [
  build,
  test,
  run,
  packageCommand,
  publish,
  list,
  why,
  graph,
  doctor,
  fmt,
  doc,
  bench,
  create,
  init,
  clean,
  cacheInfo,
  cachePrune,
  cacheVerify,
  ciMatrix,
  ciInit,
  recipeInit,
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
  recipeBump,
  recipeConvert,
  completions,
];
