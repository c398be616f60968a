// Fills a work folder with a recipe's sources, from the staged tree and from what was fetched.

import { mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { chunksOf } from '../../archive/chunks.ts';
import { Confined } from '../../archive/confined.ts';
import { extractTar, feedOf } from '../../archive/tar.ts';
import { messageOf, OrchError } from '../../diagnostic/diagnostic.ts';
import type { Run } from '../../engine/run.ts';
import { entriesOf, isFile } from '../../host/files.ts';
import { selecting } from '../../recipe/globs.ts';
import type { BuildFolders } from '../scratch.ts';
import { checkHashes } from './download.ts';
import type { Fetch } from './fetch.ts';
import { fileNameIn, formatOf } from './formats.ts';
import type { StagedTree } from './inputs.ts';
import { patchFolder } from './patch.ts';
import { type Buildable, locationOfSource, type Pinned } from './resolve.ts';
import { copyTree, type Listed, listTree } from './tree.ts';
import { unpack } from './unpack.ts';

export interface Placing {
  readonly run: Run;
  readonly recipeFile: string;
  readonly site: BuildFolders;
  readonly tree: StagedTree;
  /** The file that an action fetched. */
  fetched(fetch: Fetch): string;
  readonly signal: AbortSignal;
}

/** `scratch` is empty, and holds what is unpacked. */
async function contentOf(pinned: Pinned, scratch: string, { run, tree, fetched, signal }: Placing): Promise<Listed[]> {
  if ('entries' in pinned) return pinned.entries.map((entry) => ({ ...entry, path: tree.pathOf(entry.path) }));
  const { source } = pinned;
  const [file, unpacked] = ['file' in pinned ? tree.pathOf(pinned.file) : fetched(pinned.fetch), new Confined(scratch)];
  const selected = selecting(source.filter);
  if ('git' in source) {
    await extractTar(feedOf(chunksOf(file), signal), unpacked);
    return listTree(unpacked.root).filter(({ name }) => selected(name));
  }

  const name = fileNameIn(locationOfSource(source));
  if ('path' in source) await checkHashes(file, source, name, signal);
  const format = source.file_name === undefined ? formatOf(name) : undefined;
  if (!format) return [{ name: source.file_name ?? name, path: file, kind: 'file' }];
  try {
    await unpack(file, format, unpacked, run.env, signal);
  } catch (error) {
    signal.throwIfAborted();
    const hint = error instanceof OrchError ? error.diagnostic.hint : 'to use the file as it is, set `file_name`';
    throw new OrchError(`cannot unpack ${name}: ${messageOf(error)}`, { hint }, 1);
  }
  // An archive's one top folder is left out, as conda's tools do.
  const [only, second] = entriesOf(unpacked.root);
  const top = only?.isDirectory() && !second ? join(unpacked.root, only.name) : unpacked.root;
  return listTree(top).filter((entry) => selected(entry.name));
}

export async function placeSources(one: Buildable, all: readonly Pinned[], placing: Placing): Promise<void> {
  const { run, recipeFile, site, tree } = placing;
  const work = new Confined(site.work);
  for (const pinned of all) {
    const folder = new Confined(work.folder(pinned.source.target_directory ?? '.'));
    const scratch = mkdtempSync(join(site.root, 'source-'));
    const [first, ...others] = copyTree(await contentOf(pinned, scratch, placing), folder);
    rmSync(scratch, { recursive: true });
    if (first && one.inherit) {
      const message = `a source replaces ${first}${others.length > 0 ? ` and ${others.length} more` : ''} from ${one.inherit.from.name}`;
      run.report({ severity: 'warning', message, file: recipeFile, hint: 'give it a `target_directory`' });
    }
    for (const { written, file } of pinned.patches) {
      const path = file
        ? tree.pathOf(file)
        : resolve(one.expand(written, { SRC_DIR: site.work, BUILD_DIR: site.root }));
      if (!isFile(path)) {
        const place = one.origin('patches', written)?.place() ?? { file: recipeFile };
        throw new OrchError(`the patch "${written}" does not exist`, { ...place, hint: 'list its source first' }, 1);
      }
      for (const warning of patchFolder(path, folder, file)) run.report(warning);
    }
  }
}
