// Decides which functions are called through the table, and which of the others must stay inlined.

import type { Token } from '../../mojo/imports/tokens.ts';
import { isTrait, textOf } from './definitions.ts';
import { type Item, Meanings, type Module, type Modules } from './modules.ts';
import { type Pieces, versionOf } from './pieces.ts';
import { type Parameter, parametersOf, type Signature, signatureOf } from './signature.ts';
import { closing, findOutside, type Statement, splitAtCommas } from './statements.ts';

/** How to take a function's address and call it there. */
export interface Pointer extends Pick<Signature, 'forwarded' | 'out'> {
  readonly type: string;
  /** What `Self` stands for, outside the struct. */
  readonly self: string | undefined;
}

/** Origins leave no trace in machine code, so any one origin gives the code for all. */
const ORIGINS = new Map([
  ['ImmOrigin', 'ImmUntrackedOrigin'],
  ['ImmutOrigin', 'ImmUntrackedOrigin'],
  ['MutOrigin', 'MutUntrackedOrigin'],
]);
const HARMLESS_DECORATORS = /^@(always_inline|no_inline|staticmethod|implicit|doc_hidden|doc_private)$/;
/** Standard types, with how many parameters each needs. One that lacks some makes its function generic. */
const PARAMETERS = new Map<string, number>([
  ...'StringSlice StringSpan StringLiteral IntLiteral FloatLiteral Scalar List Optional Set Tuple OpaquePointer IndexList'
    .split(' ')
    .map((name): [string, number] => [name, 1]),
  ...'Span SIMD Dict Pointer UnsafePointer InlineArray Array'.split(' ').map((name): [string, number] => [name, 2]),
]);
const DEEPEST_ALIAS = 8;

export const isForcedInline = ({ tokens }: Statement): boolean =>
  tokens.length === 2 && tokens[1]?.text === 'always_inline';

export class Pointers {
  readonly #modules: Modules;
  readonly #pieces: Pieces;
  readonly #thin: boolean;
  /** See `Corrections.direct`. */
  readonly #refused: ReadonlySet<string>;
  readonly #known = new Map<Item, Pointer | undefined>();
  readonly #inlined = new Map<Item, boolean>();

  constructor(modules: Modules, pieces: Pieces, thin: boolean, refused: ReadonlySet<string>) {
    this.#modules = modules;
    this.#pieces = pieces;
    this.#thin = thin;
    this.#refused = refused;
  }

  /** Undefined unless the function is called through the table. */
  of(item: Item): Pointer | undefined {
    if (!this.#known.has(item)) this.#known.set(item, item.kind === 'function' ? this.#pointer(item) : undefined);
    return this.#known.get(item);
  }

  /** Whether its `@always_inline` must stay: where its meaning depends on that, or where it makes recursion an error. */
  staysInlined(item: Item): boolean {
    if (!item.decorators.some(isForcedInline)) return false;
    let stays = this.#inlined.get(item);
    if (stays === undefined) {
      const needs = (one: Item): boolean =>
        [this.#pieces.head(one), this.#pieces.body(one)].some(({ usage }) => usage.needsInlining);
      stays = needs(item) || [...this.#inlinedInto(item, true)].some(needs) || this.#inlinedInto(item, false).has(item);
      this.#inlined.set(item, stays);
    }
    return stays;
  }

  /** The forced-inline functions that it calls by name or on `self`, directly or through others of them. */
  #inlinedInto(item: Item, withConstructors: boolean): Set<Item> {
    const found = new Set<Item>();
    const add = (caller: Item): void => {
      const { items, usage } = this.#pieces.body(caller);
      const own = caller.owner?.methods.filter(({ name }) =>
        ['self', 'Self'].some((self) => usage.chains.has(`${self}\`${name}`)),
      );
      const made = withConstructors
        ? items.flatMap(({ methods }) => methods.filter(({ name }) => name === '__init__'))
        : [];
      for (const one of [...items, ...(own ?? []), ...made]) if (one.decorators.some(isForcedInline)) found.add(one);
    };
    add(item);
    for (const one of found) add(one);
    return found;
  }

  #pointer(item: Item): Pointer | undefined {
    const { module, owner, name, decorators, id } = item;
    const { code } = module.parsed;
    if (owner && isTrait(owner)) return undefined;
    if (this.#refused.has(id) || ['main', '__moveinit__', '__copyinit__'].includes(name)) return undefined;
    if (!decorators.every(({ tokens }) => HARMLESS_DECORATORS.test(textOf(code, tokens)))) return undefined;
    const signature = signatureOf(code, item);
    const outer = owner ? parametersOf(code, owner) : [];
    if (!signature || !this.#areOrigins([...signature.parameters, ...outer])) return undefined;
    if (signature.variadic && !this.#thin) return undefined;
    // A call through a pointer can only infer parameters.
    const named = new Set(signature.arguments.flatMap(({ type }) => type.map(({ text }) => text)));
    if (!signature.parameters.every((parameter) => named.has(parameter.name))) return undefined;
    if (!signature.arguments.every(({ type }) => this.#isFixed(module, type, 0))) return undefined;
    if (this.staysInlined(item)) return undefined;
    if (this.#refused.size > 0 && this.#refused.has(versionOf(this.#pieces.body(item)))) return undefined;

    const [head, tail] = signature.type;
    const origins = outer.map((parameter) => `${parameter.name}=${ORIGINS.get(parameter.type)}`);
    const struct = owner && textOf(code, owner.header.tokens.slice(1, 2));
    return {
      ...signature,
      type: this.#thin ? `def${head} thin ${tail}` : `fn${head} ${tail}`,
      self: origins.length > 0 ? `${struct}[${origins.join(', ')}]` : struct,
    };
  }

  #areOrigins(parameters: readonly Parameter[]): boolean {
    return parameters.every(({ type }) => this.#thin && ORIGINS.has(type));
  }

  /** A forecast of whether an argument's type leaves no parameter open. Where it is wrong, the compiler says so. */
  #isFixed(module: Module, type: readonly Token[], depth: number): boolean {
    const words = type.map(({ text }) => text);
    const [first = 'Self'] = words;
    if (
      depth > DEEPEST_ALIAS ||
      words.some((word) => word === '_' || word === 'Some') ||
      words.join('').includes('...')
    )
      return false;
    if (first === 'def' || first === 'fn') return this.#thin ? words.includes('thin') : !words.includes('capturing');
    const open = findOutside(type, ['[']);
    const given = open < 0 ? [] : splitAtCommas(type.slice(open + 1, closing(type, open)));
    const chain = (open < 0 ? words : words.slice(0, open)).filter((word) => word !== '.');
    const meanings = new Meanings();
    this.#modules.resolve(module, chain, [], meanings);
    const [item] = meanings.items;
    if (!item) return given.length >= (PARAMETERS.get(chain.at(-1) ?? '') ?? 0);
    const parameters = parametersOf(item.module.parsed.code, item);
    if (isTrait(item)) return false;
    if (parameters.length > 0) return given.length > 0 || this.#areOrigins(parameters);
    const equals = findOutside(item.header.tokens, ['=']);
    return equals < 0 || this.#isFixed(item.module, item.header.tokens.slice(equals + 1), depth + 1);
  }
}
