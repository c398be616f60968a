// Checks that a recipe's patches exist, and that its downloads have a hash.

import { resolve } from 'node:path';
import { isFile } from '../../host/files.ts';
import type { Output } from '../evaluated.ts';
import { outputsOf, type WrittenRecipe } from '../written/recipe.ts';
import { allItems } from '../written/text.ts';
import { type Finding, finding } from './finding.ts';

export function checkPatches(output: Output, folder: string): Finding[] {
  return [output, ...(output.inherit ? [output.inherit.from] : [])].flatMap(({ source, origin }) =>
    source
      .flatMap(({ patches }) => patches)
      .filter((patch) => !patch.includes('${{') && !isFile(resolve(folder, patch)))
      .map((patch) => {
        const hint = "its path starts at the recipe's folder";
        return finding('missing-file', origin('patches', patch)?.place(), `the patch "${patch}" does not exist`, hint);
      }),
  );
}

export function checkHashes(recipe: WrittenRecipe): Finding[] {
  return [...new Set([recipe, ...outputsOf(recipe)])]
    .flatMap((part) => allItems(part.source))
    .flatMap((source) => ('url' in source && !source.sha256 && !source.md5 ? source.url.slice(0, 1) : []))
    .map((url) => finding('no-hash', url.place(), 'this download has no hash', 'add `sha256`, so that it is checked'));
}
