// Plans and writes the files of `orch ci init`. It replaces only what it wrote itself and nobody has edited.

import { readFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { digestOf } from '../cache/digest.ts';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { replaceFile } from '../host/atomic.ts';
import { contentOf, isWithin, relativeTo, statOf } from '../host/files.ts';
import type { Project } from '../project/project.ts';
import { repositoryOf } from './repository.ts';
import { workflowText } from './workflow.ts';

export interface InitOptions {
  readonly cwd: string;
  /** Where CI installs orch from. Without it a copy of this orch goes into the repository. */
  readonly from?: string | undefined;
  readonly shards?: number | undefined;
  readonly force?: boolean | undefined;
}

export interface PlannedFile {
  /** Absolute. */
  readonly path: string;
  readonly content: string | Buffer;
  readonly state: 'new' | 'changed' | 'unchanged';
}

const COPY = '.github/orch.tgz';

const stampFor = (body: string): string =>
  `# Written by \`orch ci init\`, which leaves it alone once you edit it. Format 1, ${digestOf(body).slice(0, 16)}\n`;

/** A checkout that git gave other line ends is not an edit. */
const textOf = (path: string): string => (contentOf(path) ?? '').replaceAll('\r\n', '\n');

function isUnedited(text: string): boolean {
  const body = text.slice(text.indexOf('\n') + 1);
  return text === stampFor(body) + body;
}

function sourceOf(from: string, cwd: string, repository: string): string {
  if (/^[a-z+]*https?:\/\/[^/]*@/i.test(from) || /^[a-z+]+:\/\/[^/@]*:[^/@]*@/i.test(from)) {
    throw new OrchError('the URL after --from holds credentials, which would be committed', {
      hint: 'give one without them, or leave --from out to keep a copy of orch in the repository',
    });
  }
  if (/^[a-z][a-z+]*:/i.test(from)) return from;
  const path = resolve(cwd, from);
  if (isWithin(repository, path) && statOf(path)) return `./${relativeTo(repository, path)}`;
  if (isAbsolute(from)) return from;
  throw new OrchError(`--from is "${from}", which is neither a URL nor in this repository`, {
    hint: "give a git URL such as git+https://example.com/orch.git#v1, a tarball's URL, or a path in the repository",
  });
}

/** The workflow comes last. Throws where writing would lose something. */
export async function planWorkflow(project: Project, options: InitOptions): Promise<PlannedFile[]> {
  const { cwd, from, shards, force } = options;
  const repository = repositoryOf(project.root);
  const folder = relativeTo(repository, project.current.folder);
  const source = from === undefined ? `./${COPY}` : sourceOf(from, cwd, repository);
  const expression = [folder, source].find((text) => text.includes('${{'));
  if (expression) {
    throw new OrchError(`GitHub would read "${expression}" as an expression`, { hint: 'use a name without "${{"' });
  }
  const name = folder === '.' ? 'orch' : `orch-${folder.replace(/[^\w.-]+/g, '-')}`;
  const body = workflowText({ source, folder, name, shards });
  const content = stampFor(body) + body;

  const path = join(repository, `.github/workflows/${name}.yml`);
  const before = statOf(path) && textOf(path);
  if (before !== undefined && !force && !isUnedited(before)) {
    throw new OrchError('this workflow has been edited, or orch did not write it', {
      file: path,
      hint: 'nothing was written: see the new one with `orch ci init --force --dry-run`, or replace it with --force',
    });
  }
  const state = before === undefined ? 'new' : before === content ? 'unchanged' : 'changed';
  if (from !== undefined) return [{ path, content, state }];

  const copy = join(repository, COPY);
  const archive = (await import('./archive.ts')).packSelf();
  const copyState = !statOf(copy) ? 'new' : archive.equals(readFileSync(copy)) ? 'unchanged' : 'changed';
  if (copyState === 'changed' && !force && !before?.includes(JSON.stringify(source))) {
    throw new OrchError('another file is where the copy of orch would go', {
      file: copy,
      hint: `nothing was written: use it with --from ${relativeTo(cwd, copy)}, or replace it with --force`,
    });
  }
  return [
    { path: copy, content: archive, state: copyState },
    { path, content, state },
  ];
}

export function writePlanned(files: readonly PlannedFile[]): void {
  for (const { path, content, state } of files) if (state !== 'unchanged') replaceFile(path, content);
}
