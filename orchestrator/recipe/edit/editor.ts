// The typed API for reading and editing a recipe. An edit that throws leaves the editor as it was.

import { accessSync, constants } from 'node:fs';
import { basename, resolve } from 'node:path';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { replaceFile } from '../../host/atomic.ts';
import { encodeText, readText } from '../../host/text.ts';
import type { Bump, BumpOptions } from '../bump/bump.ts';
import { parseDocument, readDocument, type YamlDocument } from '../document.ts';
import { LIMITS } from '../limits.ts';
import { isMetaYaml, needsConversion } from '../locate.ts';
import { removeItem } from './branches.ts';
import { remove, set } from './change.ts';
import { type CommentPosition, commentOf, setComment } from './comments.ts';
import { type ConditionOptions, conditionOf, setCondition } from './conditions.ts';
import { resolved } from './context.ts';
import {
  type AddOptions,
  addDependency,
  type Dependency,
  type DependencyOptions,
  dependenciesOf,
  removeDependency,
} from './dependencies.ts';
import { type Entry, entryAt, missing } from './layout.ts';
import { applyPatch, type PatchOperation, patchBetween } from './patch.ts';
import { type RecipePath, stepsOf } from './path.ts';
import { type Match, matchesOf, type SearchScope, search, valueAt } from './search.ts';
import { unifiedDiff } from './unified.ts';
import { isMapping, type Mapping, type RecipeValue } from './value.ts';
import { removeVariable, setVariable, usesOf } from './variables.ts';

export interface ReadOptions {
  /** Fills in the templates that need only `context` and this machine's platform. */
  readonly resolve?: boolean;
}

export class RecipeEditor {
  #saved: YamlDocument;
  #doc: YamlDocument;

  private constructor(doc: YamlDocument) {
    this.#saved = doc;
    this.#doc = doc;
  }

  static open(file: string): RecipeEditor {
    if (isMetaYaml(file)) throw needsConversion(resolve(file));
    return new RecipeEditor(readDocument(resolve(file)));
  }

  /** For text that is not in a file: take the result from `text`. `file` is named in errors. */
  static parse(text: string, file = 'recipe.yaml'): RecipeEditor {
    const bom = text.startsWith('\ufeff');
    return new RecipeEditor(parseDocument(text.slice(Number(bom)), resolve(file), { name: 'utf-8', bom }));
  }

  get file(): string {
    return this.#doc.file;
  }

  /** Without a byte-order mark. */
  get text(): string {
    return this.#doc.text;
  }

  /** Since it was opened or last saved. */
  get changed(): boolean {
    return this.#doc.text !== this.#saved.text;
  }

  #entry(path: RecipePath): Entry {
    return entryAt(this.#doc, stepsOf(path));
  }

  #become(doc: YamlDocument): this {
    this.#doc = doc;
    return this;
  }

  has(path: RecipePath): boolean {
    return valueAt(this.#doc, stepsOf(path)) !== undefined;
  }

  /** Throws where there is no such entry. */
  get(path: RecipePath = '', options: ReadOptions = {}): RecipeValue {
    const value = valueAt(this.#doc, stepsOf(path));
    if (value === undefined) throw missing(this.#doc, stepsOf(path));
    return options.resolve ? resolved(this.#doc, value) : value;
  }

  find(pattern: string | RegExp, scope: SearchScope = 'values'): Match[] {
    return search(this.#doc, pattern, scope);
  }

  /** Adds whatever is missing on the way. The index `-` appends to a list. */
  set(path: RecipePath, value: RecipeValue): this {
    return this.#become(set(this.#doc, stepsOf(path), { value }));
  }

  /** A conditional goes with its last item. */
  unset(path: RecipePath): this {
    const entry = this.#entry(path);
    return this.#become(entry.parent ? removeItem(this.#doc, entry) : remove(this.#doc, entry.steps));
  }

  /** RFC 6902: all of the operations, or none. */
  patch(operations: PatchOperation | readonly PatchOperation[]): this {
    return this.#become(applyPatch(this.#doc, operations));
  }

  dependencies(options: DependencyOptions = {}): Dependency[] {
    return dependenciesOf(this.#doc, options);
  }

  addDependency(spec: string, options: AddOptions = {}): this {
    return this.#become(addDependency(this.#doc, spec, options));
  }

  /** Removes every entry of that name that the options select. */
  removeDependency(name: string, options: DependencyOptions = {}): this {
    return this.#become(removeDependency(this.#doc, name, options));
  }

  variables(options: ReadOptions = {}): Mapping {
    const context = this.has('context') ? this.get('context', options) : undefined;
    return isMapping(context) ? context : {};
  }

  /** The values and conditions that read a variable. */
  usesOf(name: string): Match[] {
    return matchesOf(this.#doc, usesOf(this.#doc, name));
  }

  setVariable(name: string, value: RecipeValue): this {
    return this.#become(setVariable(this.#doc, name, value));
  }

  /** Refuses one that is in use, unless forced. */
  removeVariable(name: string, { force = false }: { readonly force?: boolean } = {}): this {
    return this.#become(removeVariable(this.#doc, name, force));
  }

  comment(path: RecipePath, position: CommentPosition = 'beside'): string | undefined {
    return commentOf(this.#doc, this.#entry(path), position);
  }

  /** `undefined` removes it. */
  setComment(path: RecipePath, text: string | undefined, position: CommentPosition = 'beside'): this {
    return this.#become(setComment(this.#doc, this.#entry(path), text, position));
  }

  /** Everything that must hold for the entry to apply. */
  condition(path: RecipePath): string | undefined {
    return conditionOf(this.#doc, this.#entry(path));
  }

  /** Acts on the condition nearest to the entry. `undefined` removes it. */
  setCondition(path: RecipePath, condition: string | undefined, options: ConditionOptions = {}): this {
    return this.#become(setCondition(this.#doc, stepsOf(path), condition, options));
  }

  /** Moves to a newer version, or raises the build number. Asks the network unless `offline` is set. */
  async bump(options: BumpOptions = {}): Promise<Bump> {
    const { bumpRecipe } = await import('../bump/bump.ts');
    const before = this.#doc;
    const [after, result] = await bumpRecipe(before, options);
    if (this.#doc !== before) throw new Error('the recipe was edited while it was being bumped');
    this.#become(after);
    return result;
  }

  /** The changes since it was opened or last saved, as a unified diff that calls the file `name`. */
  diff(name = basename(this.file)): string {
    return unifiedDiff(this.#saved.text, this.text, `a/${name}`, `b/${name}`);
  }

  /** The patch that turns this recipe's data into the other's. */
  patchTo(other: RecipeEditor): PatchOperation[] {
    return patchBetween(this.get(), other.get());
  }

  /** Replaces the file atomically and in its own encoding, unless it has changed on disk in the meantime. */
  save(): void {
    if (!this.changed) return;
    const { file, text, encoding } = this.#doc;
    if (readText(file, LIMITS.bytes).text !== this.#saved.text) {
      throw new OrchError('this file changed while orch was editing it', {
        file,
        hint: 'nothing was written: run again',
      });
    }
    try {
      // A rename would replace even a file that its owner has protected.
      accessSync(file, constants.W_OK);
    } catch {
      throw new OrchError('this file is read-only', { file, hint: 'make it writable, or use --dry-run' });
    }
    replaceFile(file, encodeText(text, encoding));
    this.#saved = this.#doc;
  }
}
