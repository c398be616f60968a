// Finds the recipe file that a folder or a path stands for. Knows nothing of what is in it.

import { basename, dirname, join, resolve } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { isFile, isFolder, statOf } from '../host/files.ts';
import { quote } from '../host/shell.ts';

/** Where projects keep a recipe, most usual first. */
const FOLDERS = ['.', 'conda.recipe', 'recipe', 'conda-recipe', 'conda', 'packaging', 'packaging/conda', '.conda'];
const RECIPE_NAMES = ['recipe.yaml', 'recipe.yml'];
const META_NAMES = ['meta.yaml', 'meta.yml'];
/** A search upwards ends at a folder that holds one of these. */
const PROJECT_MARKS = ['pixi.toml', 'mojoproject.toml', 'pyproject.toml', '.git'];

function firstIn(folder: string, names: readonly string[]): string | undefined {
  return FOLDERS.flatMap((sub) => names.map((name) => join(folder, sub, name))).find(isFile);
}

/** The recipe of the package in `folder`, in any of the usual places. Does not look upwards. */
export function recipeIn(folder: string): string | undefined {
  return firstIn(folder, RECIPE_NAMES);
}

/** Whether the name is that of a recipe in conda-build's older format. */
export function isMetaYaml(file: string): boolean {
  return META_NAMES.includes(basename(file));
}

/** `folder` and those above it, up to the project's root. */
function upwards(folder: string): string[] {
  const isRoot = dirname(folder) === folder || PROJECT_MARKS.some((mark) => statOf(join(folder, mark)));
  return isRoot ? [folder] : [folder, ...upwards(dirname(folder))];
}

function search(cwd: string, given: string | undefined, names: readonly string[]): string | undefined {
  const path = resolve(cwd, given ?? '.');
  if (given !== undefined && !isFolder(path)) {
    if (!statOf(path)) throw new OrchError('no such file or folder', { file: path, hint: 'check the path' });
    return path;
  }
  for (const folder of given === undefined ? upwards(path) : [path]) {
    const file = firstIn(folder, names);
    if (file) return file;
  }
  return undefined;
}

export function needsConversion(file: string): OrchError {
  return new OrchError("this recipe is in conda-build's older format", {
    file,
    hint: `convert it with \`orch recipe convert -r ${quote(file)} -o ${quote(join(dirname(file), 'recipe.yaml'))}\``,
  });
}

/** As `locateRecipe`, where having no recipe at all is in order. A `meta.yaml` that is named is still an error. */
export function findRecipe(cwd: string, given?: string): string | undefined {
  const file = search(cwd, given, RECIPE_NAMES);
  if (file && isMetaYaml(file)) throw needsConversion(file);
  return file;
}

/** The absolute path of the recipe that `given` (a file or a folder) names, or else of the one nearest to `cwd`. */
export function locateRecipe(cwd: string, given?: string): string {
  const file = findRecipe(cwd, given);
  if (file) return file;
  const meta = search(cwd, given, META_NAMES);
  if (meta) throw needsConversion(meta);
  throw new OrchError('found no recipe.yaml here, in conda.recipe/ or in recipe/', {
    file: resolve(cwd, given ?? '.'),
    hint: 'name one with `-r PATH`, or write one with `orch recipe init`',
  });
}

/** As `locateRecipe`, for a `meta.yaml`. A file that is named may have any name. */
export function locateMetaYaml(cwd: string, given?: string): string {
  const file = search(cwd, given, META_NAMES);
  if (file) return file;
  throw new OrchError('found no meta.yaml here, in conda.recipe/ or in recipe/', {
    file: resolve(cwd, given ?? '.'),
    hint: 'name one with `-r PATH`',
  });
}
