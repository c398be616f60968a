// What packaging tests share: conda's own tools as oracles, local channels, and a `rattler-build` on PATH.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { findProgram } from '../orchestrator/host/files.ts';
import { platform } from '../orchestrator/host/platform.ts';
import { commandLine } from '../orchestrator/host/shell.ts';
import { type Project, PYTHON, TOOLCHAINS } from './rig.ts';

export const SUBDIR = platform.subdir;

async function oracle(action: string, input: object) {
  const script = join(import.meta.dirname, 'conda-oracle.py');
  return JSON.parse((await execa(PYTHON, [script, action], { input: JSON.stringify(input) })).stdout);
}

export const packagesIn = (channel: string) =>
  [SUBDIR, 'noarch'].flatMap((subdir) =>
    readdirSync(join(channel, subdir)).flatMap((name) => (name.endsWith('.conda') ? [`${subdir}/${name}`] : [])),
  );

/** Every package of a channel, by its name, or by its name and build where there are variants. */
export async function unpacked(project: Project, channel = 'target/conda') {
  const names = packagesIn(project.path(channel));
  const all = await oracle('unpack', { files: names.map((name) => project.path(`${channel}/${name}`)) });
  const keyOf = ({ name, build }) =>
    all.filter(({ index }) => index.name === name).length > 1 ? `${name} ${build}` : name;
  return Object.fromEntries(all.map((one, n) => [keyOf(one.index), { ...one, file: names[n] }]));
}

/** What the two engines must agree on. */
export function essentials(packages: object) {
  return Object.values(packages).map(({ file, index, paths, run_exports, hash_input, info }) => ({
    file,
    build: index.build,
    noarch: index.noarch,
    depends: index.depends.toSorted(),
    constrains: (index.constrains ?? []).toSorted(),
    files: Object.values<Record<string, unknown>>(paths)
      .map(({ _path, path_type, file_mode, no_link, mode }) => [_path, path_type, file_mode, no_link, mode])
      .sort(),
    licenses: Object.keys(info).filter((name) => name.startsWith('licenses/')),
    run_exports,
    hash_input,
  }));
}

/** Returns its URL. `mojo` is the version of a compiler that orch has installed, to be packaged too. */
export async function makeChannel(project: Project, packages: object[] = [], mojo?: string) {
  const folder = join(project.sandbox, 'upstream');
  const compiler = mojo && {
    home: join(TOOLCHAINS, `mojo-${mojo}/modular`),
    version: mojo,
    cache: project.env.MODULAR_CACHE_DIR,
  };
  await oracle('channel', { folder, packages, compiler });
  return pathToFileURL(folder).href;
}

/** Solves and installs with py-rattler. Returns the names of what it installed. */
export function installInto(project: Project, prefix: string, channels: string[], specs: string[]) {
  const urls = channels.map((channel) => (channel.startsWith('/') ? pathToFileURL(channel).href : channel));
  return oracle('install', { prefix, channels: urls, specs, cache: join(project.sandbox, 'unpacked') });
}

export function putOnPath(project: Project, name: string, script: string) {
  const folder = join(project.sandbox, 'bin');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  project.env.PATH = `${folder}${delimiter}${project.env.PATH}`;
}

/** Leaves out the folders that hold the developer's own rattler-build or pixi, whose channels are on the network. */
export function withoutRattlerBuild(project: Project) {
  const isClear = (folder: string) => !['rattler-build', 'pixi'].some((name) => findProgram(name, { PATH: folder }));
  project.env.PATH = project.env.PATH?.split(delimiter).filter(isClear).join(delimiter);
}

export function withRattlerBuild(project: Project) {
  const { RATTLER_BUILD: real } = process.env;
  const command = real ? [real] : [PYTHON, join(import.meta.dirname, 'rattler-build.py')];
  putOnPath(project, 'rattler-build', `exec ${commandLine(command)} "$@"`);
  project.env.RATTLER_CACHE_DIR = join(project.sandbox, 'rattler-cache');
}

/** Names no compiler, so that nothing looks for one. */
export const plainManifest = (channel = './no-channel', extra = '') =>
  `[workspace]\nname = "demo"\nchannels = ["${channel}"]\nplatforms = ["${SUBDIR}"]\n${extra}`;

/** Runs `orch package --json`, and gives how each step ended by its label, less any version and build string. */
export async function packaged(project: Project, ...args: string[]) {
  const { exitCode, stdout, stderr } = await project.orch('package', '--json', ...args);
  const events = String(stdout)
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const finished = events.filter(({ type }) => type === 'finished');
  const steps = Object.fromEntries(
    finished.map(({ label, result }) => [label.replace(/-[^-]+-[^-]+\.conda$/, ''), result]),
  );
  return { exitCode, stderr: String(stderr), events, steps, packages: events.filter(({ type }) => type === 'package') };
}
