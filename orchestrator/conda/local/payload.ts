// Chooses the files of a prefix that go into a package, and makes them fit for any other prefix.

import { copyFileSync, lstatSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { memberOf } from '../../archive/tar.ts';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { publish } from '../../host/atomic.ts';
import { contentOf, isFile, isWithin } from '../../host/files.ts';
import { PROVIDERS } from '../../recipe/compiler.ts';
import type { Build } from '../../recipe/evaluated.ts';
import { anyOf, selecting, switchedOn } from '../../recipe/globs.ts';
import type { RecipeBuild } from '../job.ts';
import { nameIn } from '../record.ts';
import { relocate } from '../relocate.ts';
import type { BuildFolders } from '../scratch.ts';
import { type Listed, listTree } from '../source/tree.ts';
import type { Payload } from '../write.ts';
import { patternOf } from './limits.ts';
import { checkLinkage } from './linkage.ts';
import type { PackagePlan, PlannedPackage } from './plan.ts';
import { PACKAGE_FILES } from './variables.ts';

/** What conda's tools leave out of every package. */
const LITTER = /^share\/info\/dir$|\.(pyo|la)$|(^|\/)(\.DS_Store|conda-meta|CACHEDIR\.TAG)(\/|$)/;

function chosenFiles(
  { files, always_include_files }: Build,
  site: BuildFolders,
  installed: ReadonlySet<string>,
): Listed[] {
  const [selected, always] = [selecting(files), anyOf(always_include_files)];
  const all = listTree(site.prefix).filter(({ name, kind }) => kind !== 'folder' && !LITTER.test(name));
  const lines = (contentOf(join(site.root, PACKAGE_FILES)) ?? '').split('\n').filter((line) => line.trim());
  const listed = new Set(lines.map((line) => relative(site.prefix, resolve(site.prefix, line.trim()))));
  for (const name of listed) {
    if (!name.startsWith('../') && lstatSync(join(site.prefix, name), { throwIfNoEntry: false })) continue;
    const hint = 'list only files that are in $PREFIX';
    throw new OrchError(`$RATTLER_BUILD_PACKAGE_FILES lists ${name}, which is not there`, { hint }, 1);
  }
  const isNew = (name: string): boolean => (listed.size > 0 ? listed.has(name) : !installed.has(name));
  return all
    .filter(({ name }) => always(name) || (isNew(name) && selected(name)))
    .map((entry) => {
      const { name, path, kind } = entry;
      const original = kind === 'link' && installed.has(name) && isFile(path) ? realpathSync.native(path) : path;
      if (isWithin(site.prefix, original)) return entry;
      // It was only borrowed from the environment.
      publish(path, (scratch) => copyFileSync(original, scratch));
      return { name, path, kind: 'file' };
    });
}

/** Rust's `${1}` and `$name` are JavaScript's `$01` and `$<name>`. */
function replacementOf(text: string): string {
  return text.replace(/\$(?:\$|\{(\w+)\}|(\w+)|)/g, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    if (name === undefined) return '$$';
    return name === '0' ? '$&' : /^\d+$/.test(name) ? `$${name.padStart(2, '0')}` : `$<${name}>`;
  });
}

function postProcess({ post_process }: Build, files: readonly Listed[]): void {
  for (const { files: globs, regex, replacement } of post_process) {
    const matches = anyOf(globs);
    for (const { path } of files.filter(({ name }) => matches(name))) {
      const text = readFileSync(path, 'utf8').replace(patternOf(regex), replacementOf(replacement));
      publish(path, (scratch) => writeFileSync(scratch, text, { mode: lstatSync(path).mode }));
    }
  }
}

export async function payloadOf(
  job: RecipeBuild,
  plan: PackagePlan,
  planned: PlannedPackage,
  site: BuildFolders,
  installed: ReadonlySet<string>,
  signal: AbortSignal,
): Promise<Payload[]> {
  const { context, recipeFile, derivation, pkg } = job;
  const { record } = planned;
  const { build } = planned.output;
  const file = derivation ? pkg.manifest?.file : recipeFile;
  const warn = (message: string, hint: string): void => context.report({ severity: 'warning', message, file, hint });
  const chosen = chosenFiles(build, site, installed);
  const reserved = chosen.find(({ name }) => name === 'info' || name.startsWith('info/'));
  if (reserved) {
    const hint = "that folder is for a package's metadata: install it elsewhere, such as under share/";
    throw new OrchError(`${record.name} cannot hold $PREFIX/${reserved.name}`, { file, hint }, 1);
  }
  if (chosen.length === 0 && record.depends.length === 0)
    warn(`${record.name} has no files`, 'install them under $PREFIX, and check `build.files`');

  const files = chosen.filter(({ kind }) => kind === 'file');
  const { rpaths, binary_relocation, rpath_allowlist } = build.dynamic_linking;
  const isRelocated = switchedOn(build.noarch ? false : binary_relocation);
  const relocation = {
    prefix: site.prefix,
    folders: rpaths.length > 0 ? rpaths : ['lib'],
    allowed: anyOf(rpath_allowlist),
  };
  const isUndeclared = record.depends.every((line) => !PROVIDERS.includes(nameIn(line)));
  const loaded = new Map<string, string[]>();
  for (const { name } of files.filter((one) => isRelocated(one.name))) {
    const needed = await relocate(name, relocation, signal);
    loaded.set(name, needed);
    if (isUndeclared && needed.some((library) => library.startsWith('libKGENCompilerRT')))
      warn(
        `${record.name} has Mojo programs, and does not require their runtime`,
        'add mojo-compiler to `requirements.run`',
      );
  }
  checkLinkage(job, plan, planned, { needed: loaded, shipped: chosen.map(({ name }) => name), prefix: site.prefix });
  postProcess(build, files);

  const { force_file_type: forced, ignore, ignore_binary_files } = build.prefix_detection;
  const [isIgnored, isText, isBinary] = [switchedOn(ignore), anyOf(forced.text), anyOf(forced.binary)];
  const isCopied = anyOf(build.always_copy_files);
  return chosen.map(({ name, path }): Payload => {
    const member = memberOf(name, path);
    const { link } = member;
    if (link?.startsWith('/')) {
      if (isWithin(site.prefix, link)) return { ...member, link: relative(dirname(path), link) || '.' };
      warn(`${name} is a link to ${link}, outside the package's prefix`, 'copy the file instead');
    }
    const prefixMode: Payload['prefixMode'] = (looksLikeText) => {
      const mode = !isBinary(name) && (isText(name) || looksLikeText) ? 'text' : 'binary';
      return isIgnored(name) || name.endsWith('.pyc') || (mode === 'binary' && ignore_binary_files) ? undefined : mode;
    };
    return { ...member, prefixMode, noLink: isCopied(name) };
  });
}
