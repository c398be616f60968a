// The files beside a recipe that go into a package: its folder, its licences, and what its tests need.

import { join, relative } from 'node:path';
import { isFile } from '../../host/files.ts';
import type { Output } from '../../recipe/evaluated.ts';
import { anyOf } from '../../recipe/globs.ts';
import type { RecipeBuild } from '../job.ts';
import { InputSet, type Inputs } from '../source/inputs.ts';
import { matchedBy } from '../source/reach.ts';
import type { Listed } from '../source/tree.ts';

export interface Beside {
  /** The recipe's folder, without what git ignores. */
  readonly folder: readonly Listed[];
  /** What the output's patterns match, each with the path of the file itself where its name is a link. */
  readonly matched: readonly Listed[];
  readonly inputs: Inputs;
}

export function besideRecipe({ files, derivation }: RecipeBuild, outputs: readonly Output[]): Beside {
  const set = new InputSet(files);
  const folder = derivation ? [] : files.tree(files.recipeFolder, 'usual');
  set.add(folder);
  const licenses = outputs.flatMap(({ about }) => about.license_file ?? []);
  const forTests = outputs.flatMap(({ tests }) => tests).flatMap((test) => ('script' in test ? test.files.recipe : []));
  const globs = [...licenses, ...forTests].filter((glob) => !glob.includes('${{'));
  const root = { path: files.root, inPlace: false };
  const found = derivation
    ? licenses.map((name) => ({ name, ...set.follow(relative(files.root, join(derivation.root, name)), root) }))
    : matchedBy(files, globs, anyOf(globs)).map(({ name }) => ({ name, ...set.follow(name) }));
  const matched = found
    .filter(({ path }) => isFile(path))
    .map(({ name, path, inPlace }): Listed => {
      set.add([{ path, kind: 'file' }], inPlace);
      return { name, path, kind: 'file' };
    });
  return { folder, matched, inputs: set.inputs };
}
