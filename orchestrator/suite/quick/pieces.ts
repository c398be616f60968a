// Cuts definitions into the pieces that keys are made of: a function's header, its body, or any other definition whole.

import { hash } from 'node:crypto';
import { relativeTo } from '../../host/files.ts';
import type { Import } from '../../mojo/imports/outline.ts';
import { boundName, isTrait } from './definitions.ts';
import { type Mentions, type Usage, usageOf, variablesOf } from './mentions.ts';
import { type Item, Meanings, type Module, type Modules } from './modules.ts';
import type { Statement } from './statements.ts';

/** What some code leads to. */
export interface Links {
  readonly items: readonly Item[];
  readonly modules: readonly Module[];
  /** These lead to the methods of that name, in whichever structs are reached. */
  readonly attributes: readonly string[];
}

export interface Piece extends Links {
  readonly id: string;
  readonly module: Module;
  readonly item: Item | undefined;
  /** Where its code now stands. */
  readonly rows: readonly number[];
  /** Of its code and of what its names mean, but not of where it stands. */
  readonly digest: Uint32Array;
  readonly usage: Usage;
  /** The imports through which its names lead, in any module. */
  readonly followed: readonly Import[];
  /** What it is expected to call while the compiler runs. */
  readonly compileTime: Links;
}

export function lanesOf(text: string): Uint32Array {
  return new Uint32Array(Uint8Array.from(hash('sha256', text, 'buffer')).buffer);
}

/** Short, and the same for as long as its code and the meaning of its names are. */
export const versionOf = ({ digest }: Piece): string => Buffer.from(digest.buffer, 0, 9).toString('base64url');

/** A counter for coverage shares a row with its statement. */
export const rowsOf = (statements: readonly Statement[]): number[] => [
  ...new Set(statements.flatMap(({ rows }) => rows)),
];

const importsOf = ({ parsed }: Module): Import[] => [
  ...parsed.imports.flatMap(({ imports }) => imports),
  ...parsed.innerImports,
];

const NOTHING: Links = { items: [], modules: [], attributes: [] };

export class Pieces {
  readonly #modules: Modules;
  readonly #cwd: string;
  readonly #heads = new Map<Item | Module, Piece>();
  readonly #bodies = new Map<Item | Module, Piece>();

  constructor(modules: Modules, cwd: string) {
    this.#modules = modules;
    this.#cwd = cwd;
  }

  /** All that a user of the definition sees if it is a function that is called through the table. */
  head(item: Item): Piece {
    return this.#once(this.#heads, item, () => {
      const statements = [...item.decorators, item.header, ...(item.kind === 'function' ? [] : item.body)];
      // Every struct that has a trait gets its default methods.
      const given = isTrait(item) ? item.methods.flatMap(({ decorators, header }) => [...decorators, header]) : [];
      return { ...this.#piece(`${item.id}h`, item.module, item, [...statements, ...given]), rows: rowsOf(statements) };
    });
  }

  body(item: Item): Piece {
    return this.#once(this.#bodies, item, () => this.#piece(`${item.id}b`, item.module, item, item.body));
  }

  /** What the compiler reads on opening a module, before any name is asked of it. */
  opening(module: Module): Piece {
    return this.#once(this.#heads, module, () => {
      const all = module.parsed.imports.flatMap(({ imports }) => imports);
      const eager = all.filter(({ name, path }) => name === undefined || name === '*' || path.length === 0);
      // A `main` inside a package is an error.
      return this.#piece(
        `${this.#nameOf(module)} ${!!module.parent && module.named.has('main')}`,
        module,
        undefined,
        [],
        eager,
      );
    });
  }

  /** All of a module's imports, those inside functions too, which the compiler checks in a program's own file. */
  imports(module: Module): Piece {
    return this.#once(this.#bodies, module, () =>
      this.#piece(`${this.#nameOf(module)} imports`, module, undefined, [], importsOf(module)),
    );
  }

  /** What a module imports by a name that none of its code mentions. */
  unusedImports(module: Module): Item[] {
    const pieces = module.items
      .flatMap((item) => [item, ...item.methods])
      .flatMap((item) => (item.kind === 'function' ? [this.head(item), this.body(item)] : this.head(item)));
    const mentioned = new Set(pieces.flatMap(({ usage }) => [...usage.chains.values()].map(([name]) => name)));
    const meanings = new Meanings();
    for (const one of importsOf(module))
      if (!mentioned.has(boundName(one))) this.#modules.follow(module, one, meanings);
    return [...meanings.items];
  }

  #nameOf({ name, file }: Module): string {
    return `${name.join('.')} ${file && relativeTo(this.#cwd, file)}`;
  }

  #once(known: Map<Item | Module, Piece>, of: Item | Module, make: () => Piece): Piece {
    const piece = known.get(of) ?? make();
    known.set(of, piece);
    return piece;
  }

  #resolve(module: Module, item: Item | undefined, { chains }: Mentions, local: readonly Import[]): Meanings {
    const meanings = new Meanings();
    const variables = item?.kind === 'function' && module.parent ? variablesOf([item.header, ...item.body]) : undefined;
    for (const chain of chains.values())
      this.#modules.resolve(module, chain, local, meanings, variables?.has(chain[0] ?? ''));
    if (item && chains.has('Self'))
      // A struct's own constants, as in `comptime ZERO = Self(0)`, call its constructors.
      for (const one of item.owner ? [item.owner] : (item.methodsByName.get('__init__') ?? [])) meanings.items.add(one);
    return meanings;
  }

  #piece(
    id: string,
    module: Module,
    item: Item | undefined,
    statements: readonly Statement[],
    imports: readonly Import[] = [],
  ): Piece {
    const { code, rows: texts } = module.parsed;
    const rows = rowsOf(statements);
    const text = rows.map((row) => texts[row]).join('\n');
    const usage = usageOf(code, statements, text);
    const meanings = this.#resolve(module, item, usage, usage.imports);
    for (const one of [...imports, ...usage.imports]) {
      meanings.trail.add(JSON.stringify(one));
      this.#modules.follow(module, one, meanings);
    }
    let order = imports.map((one) => JSON.stringify(one));
    if (usage.chains.has('__functions_in_module')) {
      const functions = module.items.filter(({ kind }) => kind === 'function');
      for (const one of functions) meanings.items.add(one);
      order = functions.map((one) => one.id);
    }
    const items = [...meanings.items];
    const meant = [...items.map((one) => one.id), ...meanings.trail].sort();
    const early = usage.compileTime;
    return {
      id,
      module,
      item,
      rows,
      usage,
      followed: [...meanings.followed],
      digest: lanesOf([id, text, ...order, ...meant].join('\0')),
      items,
      modules: [...meanings.modules, module.parent ?? module, module],
      attributes: [...usage.attributes],
      compileTime:
        early.chains.size + early.attributes.size === 0
          ? NOTHING
          : {
              ...NOTHING,
              items: [...this.#resolve(module, item, early, usage.imports).items],
              attributes: [...early.attributes],
            },
    };
  }
}
