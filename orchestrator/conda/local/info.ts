// Makes the files of a package's `info/` folder (CEP 34), and gathers those that its tests need.

import { realpathSync } from 'node:fs';
import { basename, isAbsolute, relative, resolve } from 'node:path';
import { stringify } from 'yaml';
import { type Member, memberOf } from '../../archive/tar.ts';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { isFile, isWithin } from '../../host/files.ts';
import { anyOf } from '../../recipe/globs.ts';
import { archOf, familyOf } from '../../recipe/subdir.ts';
import type { RecipeBuild } from '../job.ts';
import type { BuildFolders } from '../scratch.ts';
import { type Listed, listTree } from '../source/tree.ts';
import { jsonMember, textMember } from '../write.ts';
import { bodyOf } from './body.ts';
import { type PackagePlan, type PlannedPackage, positional } from './plan.ts';
import { type BuildFacts, renderedRecipe } from './rendered.ts';

/** A build that has run. */
export interface FinishedBuild extends BuildFacts {
  readonly site: BuildFolders;
  readonly variables: Readonly<Record<string, string>>;
  /** The staged files that the recipe's folder gives the package, by their names in it. */
  readonly beside: readonly Listed[];
  /** The staged files of that folder that a licence's or a test's patterns match, ignored ones included. */
  readonly matched: readonly Listed[];
}

const yamlMember = (name: string, value: unknown): Member =>
  textMember(name, stringify(value, { lineWidth: 0, aliasDuplicateObjects: false }));

/** Of files with the same name, the last. */
const unique = (members: readonly Member[]): Member[] => [...new Map(members.map((one) => [one.name, one])).values()];

function matching(entries: readonly Listed[], globs: readonly string[]): Listed[] {
  const matches = anyOf(globs);
  return entries.filter(({ name, kind }) => kind !== 'folder' && matches(name));
}

function licensesOf(
  job: RecipeBuild,
  { output }: PlannedPackage,
  { site, variables, matched }: FinishedBuild,
): Member[] {
  const { derivation, recipeFile } = job;
  const find = (written: string): Listed[] => {
    if (derivation) return matched.filter(({ name }) => name === written);
    const glob = output.expand(written, variables);
    if (!isAbsolute(glob)) return matching([...listTree(site.work), ...matched], [glob]);
    // A path outside the build's folder would take a file of this machine that no key covers.
    if (!isWithin(site.root, resolve(glob))) return [];
    if (isFile(glob)) return [{ name: basename(glob), path: glob, kind: 'file' }];
    const base = /^[^*?[{]*\//.exec(glob)?.[0] ?? '/';
    return matching(listTree(base), [glob.slice(base.length)]);
  };
  return (output.about.license_file ?? []).flatMap((written) => {
    const found = find(written).filter(({ path }) => isFile(path));
    if (found.length > 0)
      return found.map(({ name, path }) => memberOf(`info/licenses/${name}`, realpathSync.native(path)));
    const place = output.origin('license_file', written)?.place() ?? { file: recipeFile };
    const hint = "it is looked for in the source and in the recipe's folder";
    throw new OrchError(`the licence file "${written}" does not exist`, { ...place, hint }, 1);
  });
}

/** In rattler-build's layout, so that either engine can test the package. */
function testsOf(
  job: RecipeBuild,
  plan: PackagePlan,
  { output, record }: PlannedPackage,
  { site, matched }: FinishedBuild,
): [unknown[], Member[]] {
  const files: Member[] = [];
  const tests = output.tests
    .filter((test) => 'script' in test)
    .map(({ script, requirements, files: wanted }, index) => {
      const folder = `etc/conda/test-files/${record.name}/${index}`;
      const found = [
        ...matching(matched, wanted.recipe),
        ...(wanted.source.length > 0 ? matching(listTree(site.work), wanted.source) : []),
      ];
      files.push(...found.map(({ name, path }) => memberOf(`${folder}/${name}`, path)));
      const { interpreter, text: content } = bodyOf(job, output, script);
      const [build, run] = [requirements.build, requirements.run].map((list) =>
        plan.specs(list, output, output, 'other').map(({ spec }) => positional(spec)),
      );
      const cwd = found.length > 0 ? folder : script.cwd;
      return {
        script: { interpreter, env: script.env, secrets: script.secrets, content, cwd },
        requirements: { build, run },
      };
    });
  return [tests, unique(files)];
}

export function describePackage(
  job: RecipeBuild,
  plan: PackagePlan,
  planned: PlannedPackage,
  finished: FinishedBuild,
): { info: Member[]; testFiles: Member[] } {
  const { output, record } = planned;
  const { run_exports, ...identity } = record;
  const { about, build, subdir } = output;
  const { license, license_family, summary, description } = about;
  const features = Array.from(
    { length: Math.abs(build.variant.down_prioritize_variant ?? 0) },
    (_, n) => `${record.name}-p-${n}`,
  );
  const index = {
    ...identity,
    ...(build.noarch ? { noarch: build.noarch } : { arch: archOf(subdir), platform: familyOf(subdir) }),
    license,
    license_family,
    schema_version: 2,
    timestamp: finished.timestamp,
    track_features: features.join(' ') || undefined,
  };
  const links = { home: about.homepage, dev_url: about.repository, doc_url: about.documentation };
  const [tests, testFiles] = testsOf(job, plan, planned, finished);
  const own = relative(job.recipeFolder, job.recipeFile);
  const beside = finished.beside.filter(
    ({ name, kind }) => kind !== 'folder' && name !== own && !/(^|\/)\./.test(name),
  );
  const info = [
    ...beside.map(({ name, path }) => memberOf(`info/recipe/${name}`, path)),
    ...licensesOf(job, planned, finished),
    textMember('info/recipe/recipe.yaml', job.document.text),
    yamlMember('info/recipe/rendered_recipe.yaml', renderedRecipe(output, finished)),
    yamlMember('info/recipe/variant_config.yaml', output.variant),
    yamlMember('info/tests/tests.yaml', tests),
    textMember('info/hash_input.json', output.hash.input),
    jsonMember('info/index.json', index),
    jsonMember('info/about.json', {
      // A folder of this machine is no channel for anyone else.
      channels: finished.channels.filter((url) => !url.startsWith('file:')),
      ...{ ...links, license, license_family, summary, description },
      extra: output.extra,
    }),
    ...(run_exports ? [jsonMember('info/run_exports.json', run_exports)] : []),
  ];
  return { info: unique(info), testFiles };
}
