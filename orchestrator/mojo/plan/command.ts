// Spells a compile out as a command: the compiler's arguments, and the staged tree that holds all that it may read.

import { basename, dirname, join, resolve } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { PRIVATE } from '../../cache/outputs.ts';
import { type Command, type Input, inputOf, type OutputFile, STAGED_CWD } from '../../engine/action.ts';
import { isWithin, relativeTo } from '../../host/files.ts';
import type { Root } from '../imports/search.ts';
import { layoutOf } from '../imports/tokens.ts';
import { wordsOf } from '../toolchain/flags.ts';
import type { Compile, Generated } from './compile.ts';
import { IMPORT_PATH } from './compile.ts';
import { askLinker, DEPENDENCY_FILE, foldersOnTheWay, linksMore, placementFlags, withLinkVariables } from './linked.ts';
import type { Alias } from './paths.ts';
import type { Resolution, Resolver } from './resolve.ts';

export interface CompilerCommand {
  readonly command: Command;
  /** For the paths that the compiler and the program print. */
  readonly aliases: readonly Alias[];
}

/** The name of a compile's one output. */
export const OUTPUT = 'output';
/** Holds the links that give packages their import names. Debug information names them, so a build also makes them in `target/`. */
export const LINKS = `${PRIVATE}/links`;
/** Makes the compiler and lld faster with glibc 2.35 or later, and means nothing elsewhere. */
export const HUGE_PAGES = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };
const MODULE = /\.(mojo|mojoc|mojopkg|🔥)$/u;

/** Paths given to it are absolute, and are those that the files would have in the user's own tree. */
export class CommandBuilder {
  /** For source that orch makes. */
  readonly generatedFolder: string;
  readonly #resolver: Resolver;
  readonly #cwd: string;
  readonly #inputs: Record<string, Input> = Object.create(null);
  readonly #aliases: Alias[] = [];
  /** Each folder of installed packages, with the folder that stands for it in the staged tree. */
  readonly #importPath = new Map<string, Set<string>>();

  constructor(resolver: Resolver, cwd: string) {
    this.#resolver = resolver;
    this.#cwd = cwd;
    this.generatedFolder = join(resolver.root, PRIVATE, 'generated');
  }

  /** Stages all that a compile reads, each file at its own path. A path that is staged already stays as it is. */
  read({ inputs, sources, linked, folders, importPath, standard }: Resolution): this {
    const { snapshot } = this.#resolver.sources;
    const stagedPath = this.#installing(importPath, [...sources]);
    for (const file of standard) this.#add(stagedPath(file), { tool: file });
    for (const folder of folders) this.#add(stagedPath(folder), { folder: true });
    for (const file of inputs) {
      const digest = snapshot.digest(file) ?? 'missing';
      const isText = file.endsWith('.mojo') || file.endsWith('.🔥');
      // A module that only `extra-input-globs` names must not take part in the search for imports.
      const as = sources.has(file)
        ? isText
          ? 'copy'
          : 'link'
        : MODULE.test(file) && !linked.has(file)
          ? 'unstaged'
          : 'link';
      const text = as === 'copy' ? this.#resolver.sources.rewritten(file) : undefined;
      this.#add(sources.has(file) ? stagedPath(file) : file, text === undefined ? { file, digest, as } : { text });
    }
    return this;
  }

  /** Puts text at a path, in place of the user's file if there is one. */
  write(path: string, text: string): string {
    this.#inputs[this.#name(path)] = { text };
    return path;
  }

  /** Makes `path` stand for a user's file, as a copy or with generated text, and notes that for what is printed. */
  mirror(path: string, original: string, generated?: Generated): string {
    const digest = this.#resolver.sources.snapshot.digest(original) ?? 'missing';
    this.#inputs[this.#name(path)] = generated ? { text: generated.text } : { file: original, digest, as: 'copy' };
    this.#aliases.push({ from: this.#near(path), to: this.#near(original), lines: generated?.lines });
    return path;
  }

  /** Stages precompiled libraries. Returns the root to search first. */
  precompiled(libraries: readonly OutputFile[]): Root {
    const folder = join(this.#resolver.root, PRIVATE, 'libraries');
    for (const library of libraries) this.#add(join(folder, basename(library.path)), inputOf(library, 'copy'));
    return { folder };
  }

  /** For a bundle, `compile` is that of any member. `name` is the output's, without its extension. */
  finish(
    compile: Compile,
    entry: string,
    roots: readonly Root[],
    cpu: string | undefined,
    name = compile.name,
  ): CompilerCommand {
    const { toolchain, root } = this.#resolver;
    const { dialect } = toolchain;
    const program = compile.mode === 'program';
    const word = (path: string): string => this.#near(path).replace(/^-/, './-');
    // What is found through `-I .` is named `./x`, but `x` where that is the entry file's folder. A test and its bundle
    // have different entry files, and must name their files alike.
    const searched = (folder: string): string => (compile.hosted && folder === this.#cwd ? STAGED_CWD : word(folder));
    const includes = roots.flatMap((one) => [
      '-I',
      searched('folder' in one ? one.folder : this.#linkFolder(one.packages)),
    ]);
    const output = join(root, PRIVATE, 'out', program || compile.verb ? name : name + dialect.extension);
    const linking = program && linksMore(withLinkVariables(compile.flags, { ...toolchain.env, ...compile.env }));
    if (linking) for (const folder of foldersOnTheWay(compile.flags, this.#cwd)) this.#add(folder, { folder: true });
    const built = Object.entries((linking && compile.forLink) || {}).map(([path, one]) => [
      path,
      { ...one, as: 'link' },
    ]);
    // The variable splits at commas, and so gets relative paths, which are free of the checkout's name.
    const importPath = [...this.#importPath.values()].flatMap((folders) => [...folders].map((one) => this.#near(one)));
    const command: Command = {
      program: toolchain.file,
      args: [
        compile.verb ?? (program ? 'build' : dialect.precompile),
        word(entry),
        ...includes,
        ...wordsOf(compile.flags),
      ],
      derivedArgs: [
        ...(program ? dialect.linkFlags : []),
        // Without this the staged tree's path is compiled into assertions.
        ...['-strip-file-prefix', STAGED_CWD, '--diagnostic-format', 'json'],
        ...(program ? ['-D', `ORCH_PLACES=x${this.#places()}`] : []),
        ...(program ? wordsOf(placementFlags(compile.flags, compile.installName ?? name)) : []),
        ...(linking ? askLinker(this.#near(join(root, DEPENDENCY_FILE))) : []),
        ...['-o', word(output)],
      ],
      cwd: relativeTo(root, this.#cwd),
      // They are no part of `#places`, so the compiler's own cache still serves after an edit of C.
      inputs: built.length > 0 ? { ...this.#inputs, ...Object.fromEntries(built) } : this.#inputs,
      outputs: { [OUTPUT]: this.#name(output) },
      env: { ...compile.env, ...(importPath.length > 0 && { [IMPORT_PATH]: importPath.join(',') }) },
      inherited: this.#resolver.variables,
      ambient: this.#ambient(),
      tools: {
        compiler: toolchain.identity,
        ...(program && cpu !== undefined && { CPU: cpu, 'C library': toolchain.libc }),
        // A binary finds its runtime by an absolute path.
        ...(program && !(compile.hosted && toolchain.home) && { environment: toolchain.home ?? toolchain.file }),
      },
    };
    return { command, aliases: this.#aliases };
  }

  #name = (path: string): string => relativeTo(this.#resolver.root, path);
  #near = (path: string): string => relativeTo(this.#cwd, path);

  #add(path: string, input: Input): void {
    this.#inputs[this.#name(path)] ??= input;
  }

  #ambient(): Command['ambient'] {
    const { root, toolchain } = this.#resolver;
    const { HOME, MODULAR_CACHE_DIR } = toolchain.env;
    // With no home the compiler would leave its cache in the folder that it runs in.
    const cache = MODULAR_CACHE_DIR ? resolve(this.#cwd, MODULAR_CACHE_DIR) : !HOME && join(root, PRIVATE, 'mojo');
    return [HUGE_PAGES, toolchain.env, cache ? { MODULAR_CACHE_DIR: cache } : {}];
  }

  /**
   * Gives each installed file its staged path. Precompiled packages get one that is the same on every machine.
   * Source keeps its own, since the compiler prints it.
   */
  #installing(importPath: readonly string[], files: readonly string[]): (path: string) => string {
    const moves = importPath.map((folder, index): [string, string] => {
      const hasSource = files.some((file) => isWithin(folder, file) && !/\.mojo(c|pkg)$/.test(file));
      const staged = hasSource ? folder : join(this.#resolver.root, `(installed${index > 0 ? ` ${index + 1}` : ''})`);
      this.#importPath.set(folder, (this.#importPath.get(folder) ?? new Set()).add(staged));
      this.#add(staged, { folder: true });
      return [folder, staged];
    });
    return (path) => {
      const [from, to] = moves.find(([folder]) => isWithin(folder, path)) ?? [];
      return from === undefined ? path : to + path.slice(from.length);
    };
  }

  /**
   * The compiler's own cache ignores where code stands: after a line is inserted, or for a copy of a file, it returns
   * a program whose assertions name the old place. It does heed definitions, so one is made of all the places.
   */
  #places(): string {
    const place = (input: Input): string | undefined => {
      if ('text' in input) return digestOf(layoutOf(input.text));
      if (!('file' in input)) return undefined;
      return input.as === 'copy' && input.file.endsWith('.mojo')
        ? this.#resolver.sources.layout(input.file)
        : input.digest;
    };
    let places = this.#name(this.#cwd);
    for (const path in this.#inputs) places += `\0${path}\0${place(this.#inputs[path] as Input)}`;
    return digestOf(places).slice(0, 16);
  }

  /** A folder in which packages have import names that are not their folders' names. */
  #linkFolder(packages: Readonly<Record<string, string>>): string {
    const entries = Object.entries(packages);
    const identity = JSON.stringify(entries.map(([name, path]) => [name, this.#name(path)]));
    const folder = join(this.#resolver.root, LINKS, digestOf(identity).slice(0, 16));
    for (const [name, path] of entries) {
      const link = join(folder, name);
      this.#add(path, { folder: true });
      this.#add(link, { symlink: relativeTo(dirname(link), path) });
      this.#aliases.push({ from: `${this.#near(link)}/`, to: `${this.#near(path)}/` });
    }
    return folder;
  }
}

/** The command that compiles one target by itself. `libraries` are precompiled ones, to use in place of their source. */
export function commandOf(
  resolver: Resolver,
  compile: Compile,
  resolution: Resolution,
  libraries: readonly OutputFile[] = [],
): CompilerCommand {
  const { source, generated, name, verb } = compile;
  const builder = new CommandBuilder(resolver, compile.cwd).read(resolution);
  let entry = source;
  if (generated?.inPlace) builder.write(source, generated.text);
  else if (generated) entry = builder.mirror(join(builder.generatedFolder, `${name}.mojo`), source, generated);
  else if (verb === 'doc' && `${basename(source)}.json` !== name) {
    // The compiler names a documented package after its folder.
    entry = join(builder.generatedFolder, basename(name, '.json'));
    for (const file of resolver.libraryFiles(compile)) builder.mirror(join(entry, relativeTo(source, file)), file);
  }
  const first = libraries.length > 0 ? [builder.precompiled(libraries)] : [];
  return builder.finish(compile, entry, [...first, ...resolution.roots], resolution.cpu);
}
