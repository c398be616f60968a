// Meets requirements from what is at hand: the recipe's outputs, the channel, the compiler and the environment.
// It solves nothing. Where the one candidate does not fit, the build is rattler-build's.

import { dirname, join } from 'node:path';
import type { Place } from '../../diagnostic/diagnostic.ts';
import { isFolder } from '../../host/files.ts';
import { libcVersion } from '../../host/libc.ts';
import { platform } from '../../host/platform.ts';
import type { Toolchain } from '../../mojo/toolchain/toolchain.ts';
import type { ProjectContext } from '../../project/context.ts';
import { COMPILERS } from '../../recipe/compiler.ts';
import type { Output } from '../../recipe/evaluated.ts';
import { exactly } from '../../recipe/globs.ts';
import { lenientSpec, type MatchSpec } from '../../recipe/spec.ts';
import { compareVersions, SpecError, satisfies } from '../../recipe/version.ts';
import { channelArchives } from '../channel.ts';
import { Handover, type Packaging } from '../job.ts';
import { type Archive, nameIn, type PackageRecord } from '../record.ts';
import { Installed, type InstalledRecord } from './installed.ts';

export type Provider =
  | { readonly kind: 'output'; readonly record: PackageRecord; readonly output: Output }
  | ({ readonly kind: 'archive' } & Archive)
  | { readonly kind: 'compiler'; readonly record: InstalledRecord }
  | { readonly kind: 'installed'; readonly record: InstalledRecord; readonly prefix: string };

/** A provider once the recipe's own outputs are built. */
export type Available = Exclude<Provider, { readonly kind: 'output' }>;

export interface PlacedSpec extends MatchSpec {
  readonly place?: (() => Place | undefined) | undefined;
}

/** Finds an output of the recipe that is being built, as seen from the package that asks. */
export type SiblingLookup = (spec: MatchSpec, asker: Provider | undefined) => Provider | undefined;

/** A line of another package's `depends`. */
export function specIn(line: string): MatchSpec {
  const head = /^\s*(?:\S*::)?[\w.-]*/.exec(line)?.[0] ?? '';
  try {
    return lenientSpec(head.trim(), line.slice(head.length).trim() || '*');
  } catch (error) {
    throw error instanceof SpecError ? new Handover(`orch cannot read the requirement "${line}"`) : error;
  }
}

export const libcOf = ({ snapshot }: Pick<ProjectContext, 'snapshot'>): Promise<string> =>
  libcVersion(async (basis, ask) => snapshot.answer(`libc ${basis}`, ask));

export interface RequiredPackages {
  /** Of all that is required anywhere. */
  readonly names: readonly string[];
  readonly compiler: boolean;
  /** Names that the channel must not supply, since its copies are from an earlier run. */
  readonly own: readonly string[];
  /** Channels besides the output's. */
  readonly channels?: readonly string[];
}

export class Supply {
  readonly toolchain: Toolchain | undefined;
  /** The conda environment that the compiler is in, if it is in one. */
  readonly compilerHome: Installed | undefined;
  readonly environment: Installed | undefined;
  readonly #setting: Packaging;
  readonly #archives: readonly Archive[];
  readonly #virtual: ReadonlyMap<string, string>;

  private constructor(
    setting: Packaging,
    toolchain: Toolchain | undefined,
    prefix: string | undefined,
    archives: readonly Archive[],
    virtual: ReadonlyMap<string, string>,
  ) {
    const installed = (folder: string | undefined): Installed | undefined =>
      folder && isFolder(join(folder, 'conda-meta')) ? new Installed(folder) : undefined;
    this.toolchain = toolchain;
    this.compilerHome = installed(toolchain?.home) ?? installed(toolchain && dirname(dirname(toolchain.file)));
    this.environment = installed(prefix) ?? this.compilerHome ?? installed(setting.context.env.CONDA_PREFIX);
    this.#setting = setting;
    this.#archives = archives;
    this.#virtual = virtual;
  }

  /** Looks for a compiler and an environment only if they are needed, since either may have to be installed. */
  static async of(setting: Packaging, needs: RequiredPackages): Promise<Supply> {
    const { context, pkg, channel } = setting;
    const archives = [...(needs.channels ?? []), channel]
      .flatMap((folder) => channelArchives(folder, platform.subdir))
      .filter(({ record }) => !needs.own.includes(record.name));
    const names = new Set(needs.names);
    for (const name of names) {
      const found = archives.filter(({ record }) => record.name === name);
      for (const line of found.flatMap(({ record }) => record.depends)) names.add(nameIn(line));
    }
    const isForeign = (name: string): boolean => ![...COMPILERS, ...needs.own].includes(name) && !name.startsWith('__');
    const needsCompiler = needs.compiler || COMPILERS.some((name) => names.has(name));
    const toolchain = needsCompiler ? await context.toolchain(pkg) : undefined;
    const prefix = [...names].some(isForeign) ? (await context.environment(pkg)).prefix : undefined;
    const virtual = new Map([['__unix', '0']]).set(`__${platform.os}`, '');
    if (names.has('__glibc') && platform.os === 'linux')
      virtual.set('__glibc', (await libcOf(context)).replace('glibc ', ''));
    return new Supply(setting, toolchain, prefix, archives, virtual);
  }

  /** The answer is remembered, since comparing versions loads WebAssembly. */
  #allows(constraint: string | undefined, version: string): boolean {
    if (constraint === undefined || constraint === '*' || constraint === `==${version}`) return true;
    return this.#setting.context.snapshot.answer(`conda ${version} ${constraint}`, () => {
      try {
        return satisfies(version, constraint);
      } catch (error) {
        if (error instanceof SpecError) return false;
        throw error;
      }
    });
  }

  fits({ version, build, channel, fields }: MatchSpec, record: InstalledRecord): boolean {
    const isFieldMet = ([key, value]: [string, string]): boolean =>
      key === 'build_number'
        ? this.#allows(value, String(record.build_number))
        : new Map(Object.entries(record)).get(key) === value;
    return (
      this.#allows(version, record.version) &&
      (build === undefined || exactly(build)(record.build)) &&
      (channel === undefined || `/${record.channel}/${record.subdir}/`.replace(/\/+/g, '/').includes(`/${channel}/`)) &&
      Object.entries(fields).every(isFieldMet)
    );
  }

  /** The provider, or the reason why there is none. A virtual package needs none. */
  #find(spec: MatchSpec, isSolved: boolean): Provider | string | undefined {
    const { name } = spec;
    if (name.startsWith('__')) {
      const version = this.#virtual.get(name);
      const isMet = version !== undefined && (version === '' || this.#allows(spec.version, version));
      return isSolved || isMet ? undefined : 'which orch cannot confirm for this machine';
    }
    const [newest] = this.#archives
      .filter(({ record }) => record.name === name && this.fits(spec, record))
      .sort(
        ({ record: a }, { record: b }) =>
          compareVersions(b.version, a.version) ||
          b.build_number - a.build_number ||
          (b.timestamp ?? 0) - (a.timestamp ?? 0),
      );
    // The index may be out of date, and a key must hold what the file has.
    const sha256 = newest && this.#setting.context.snapshot.outputDigest(newest.path);
    if (newest && sha256) return { kind: 'archive', path: newest.path, record: { ...newest.record, sha256 } };
    if (COMPILERS.includes(name) && this.toolchain) {
      const { version } = this.toolchain;
      if (!isSolved && !this.#allows(spec.version, version)) return `and the project's compiler is ${version}`;
      const bare = { name, version, build: '', build_number: 0, subdir: platform.subdir, depends: [] };
      return { kind: 'compiler', record: this.compilerHome?.get(name) ?? bare };
    }
    const record = this.environment?.get(name);
    if (!record || !this.environment) return "which is not in the project's environment";
    if (isSolved || this.fits(spec, record)) return { kind: 'installed', record, prefix: this.environment.prefix };
    return `and the project's environment has ${record.version} ${record.build}`;
  }

  has(spec: MatchSpec): boolean {
    return typeof this.#find(spec, false) !== 'string';
  }

  /** The providers of these and of all that they depend on, by name. `asker` is for the reason. */
  meet(asker: string, wanted: readonly PlacedSpec[], siblings: SiblingLookup = () => undefined): Map<string, Provider> {
    const found = new Map<string, Provider>();
    const queue = wanted.map((spec): [PlacedSpec, Provider | undefined] => [spec, undefined]);
    for (const [spec, parent] of queue) {
      // Whoever installed the environment has checked what is within it.
      const isSolved = parent?.kind === 'installed';
      const chosen = found.get(spec.name);
      if (chosen && (isSolved || this.fits(spec, chosen.record))) continue;
      const clash = chosen && chosen.kind !== 'compiler' && `and ${chosen.record.version} is needed too`;
      const provider = clash || siblings(spec, parent) || this.#find(spec, isSolved);
      if (typeof provider === 'string')
        throw new Handover(`${parent?.record.name ?? asker} requires ${spec.spec}, ${provider}`, spec.place?.());
      if (!provider || chosen) continue;
      found.set(spec.name, provider);
      // The compiler's own dependencies stay in its installation, and `mojo` is `mojo-compiler` with more tools.
      const lines = provider.kind === 'compiler' ? ['mojo-compiler'] : (provider.record.depends ?? []);
      const read = provider.kind === 'installed' ? (line: string) => specIn(nameIn(line)) : specIn;
      for (const line of lines) queue.push([read(line), provider]);
    }
    return found;
  }
}
