// Checks an evaluated output against what is around the recipe: its licence, its patches and the manifest.

import { basename, dirname, join, relative, resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import { isFile, isFolder, statOf } from '../../host/files.ts';
import type { Output } from '../evaluated.ts';
import { compareVersions, isVersion } from '../version.ts';
import { outputsOf, type WrittenRecipe } from '../written/recipe.ts';
import { allItems } from '../written/text.ts';
import { type Finding, finding } from './finding.ts';

/** The package that a recipe stands in. */
export interface ManifestFacts {
  readonly file: string;
  readonly name: string | undefined;
  readonly version: string | undefined;
}

function exists(folder: string, pattern: string): boolean {
  if (statOf(resolve(folder, pattern))) return true;
  return (
    isDynamicPattern(pattern) &&
    globSync(pattern, { cwd: folder, deep: 6, dot: true, followSymbolicLinks: false }).length > 0
  );
}

function checkoutOf(folder: string): string | undefined {
  if (statOf(join(folder, '.git'))) return folder;
  return dirname(folder) === folder ? undefined : checkoutOf(dirname(folder));
}

function isSameName(a: string, b: string | undefined): boolean {
  const plain = (name: string): string =>
    name
      .toLowerCase()
      .replace(/^mojo[-_]|[-_]mojo$/g, '')
      .replace(/[-_.]/g, '');
  return b !== undefined && plain(a) === plain(b);
}

/** Whether an output is the manifest's package, and not another whose recipe is kept in the same repository. */
function isOwn(output: Output, folder: string, manifest: ManifestFacts): boolean {
  const sources = [...output.source, ...(output.inherit?.from.source ?? [])];
  const root = dirname(manifest.file);
  return (
    isSameName(output.package.name, manifest.name) ||
    sources.some((source) => 'path' in source && resolve(folder, source.path) === root)
  );
}

/** rattler-build looks in the work folder and in the recipe's. What a download holds is not known here. */
function checkLicense(output: Output, folder: string, script: string, manifest: ManifestFacts | undefined): Finding[] {
  const { license, license_file: patterns = [] } = output.about;
  if (license !== undefined && patterns.length === 0) {
    const hint = 'name it under `about.license_file`, so that the package carries its text';
    return [finding('no-license', output.origin('license', license)?.place(), 'there is no licence file', hint)];
  }
  const sources = [...output.source, ...(output.inherit?.from.source ?? [])];
  const own = manifest && isOwn(output, folder, manifest) ? dirname(manifest.file) : undefined;
  const isThere = (pattern: string): boolean =>
    exists(folder, pattern.replace('${{ RECIPE_DIR }}', '.')) ||
    pattern.replace('${{ RECIPE_DIR }}', '').includes('${{') ||
    script.includes(basename(pattern)) ||
    sources.some((source) => {
      const inside = relative(join('/work', source.target_directory ?? ''), join('/work', pattern));
      if (inside.startsWith('..')) return false;
      if ('path' in source)
        return !isFolder(resolve(folder, source.path)) || exists(resolve(folder, source.path), inside);
      // A repository or an archive of the project itself is taken to hold what its checkout does.
      return own === undefined || sources.length > 1 || exists(checkoutOf(own) ?? own, inside) || exists(own, inside);
    });
  return patterns
    .filter((pattern) => !isThere(pattern))
    .map((pattern) => {
      const [place, hint] = [
        output.origin('license_file', pattern)?.place(),
        'add it to the source or beside the recipe',
      ];
      return finding('missing-license', place, `the licence file "${pattern}" does not exist`, hint);
    });
}

function checkPatches(output: Output, folder: string): Finding[] {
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

/** `script` is the text of what builds the output, which may make files of its own. */
export function checkFiles(output: Output, folder: string, script: string, manifest?: ManifestFacts): Finding[] {
  return [...checkLicense(output, folder, script, manifest), ...checkPatches(output, folder)];
}

/** One output with the manifest's version is enough, since the others may have versions of their own. */
export function checkVersion(
  recipe: WrittenRecipe,
  outputs: readonly Output[],
  folder: string,
  manifest: ManifestFacts | undefined,
): Finding[] {
  if (!manifest?.version) return [];
  const expected = manifest.version;
  const named = outputs.filter((output) => isSameName(output.package.name, manifest.name));
  const isBeside = [folder, dirname(folder)].includes(dirname(manifest.file));
  const own = named.length > 0 ? named : outputs.filter((output) => isBeside || isOwn(output, folder, manifest));
  const agrees = ({ package: { version } }: Output): boolean =>
    // A package's version cannot hold "-", so `1.0-rc1` is written in one of two ways.
    ['_', '']
      .map((dash) => expected.replaceAll('-', dash))
      .some((spelt) => version === spelt || (isVersion(spelt) && compareVersions(version, spelt) === 0));
  if (!own[0] || own.some(agrees)) return [];
  const { version } = own[0].package;
  const text = own[0].origin('version', version);
  const variable = /^\$\{\{\s*(\w+)\s*\}\}$/.exec(text?.text ?? '')?.[1];
  const definition = recipe.context?.get(variable ?? '');
  const place = (definition && 'place' in definition ? definition : text)?.place();
  const message = `the version is ${version} here, but ${expected} in ${basename(manifest.file)}`;
  return [
    finding('version-mismatch', place, message, `change one, as with \`orch recipe bump --version ${expected}\``),
  ];
}

export function checkHashes(recipe: WrittenRecipe): Finding[] {
  return [...new Set([recipe, ...outputsOf(recipe)])]
    .flatMap((part) => allItems(part.source))
    .flatMap((source) => ('url' in source && !source.sha256 && !source.md5 ? source.url.slice(0, 1) : []))
    .map((url) => finding('no-hash', url.place(), 'this download has no hash', 'add `sha256`, so that it is checked'));
}
