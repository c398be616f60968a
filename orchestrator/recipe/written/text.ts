// The leaves of a recipe as written: text, conditions and `if`/`then`, each with its place in the file.

import { OrchError, type Place } from '../../diagnostic/diagnostic.ts';
import { placeIn, type YamlDocument } from '../document.ts';
import type { Expression } from '../template/expression.ts';
import { expressionsOf, variablesOf } from '../template/mentions.ts';
import type { Template } from '../template/template.ts';
import { TemplateError } from '../template/tokens.ts';
import { coerce, type Value } from '../template/value.ts';
import { SpecError } from '../version.ts';

export class Text {
  readonly text: string;
  /** Quoted or a block, so never a number or a boolean. */
  readonly quoted: boolean;
  readonly offset: number;
  /** Set where the text holds `${{ }}`. */
  template: Template | undefined;
  /** Set where the whole text is an expression, as a condition is. */
  expression: Expression | undefined;
  readonly #end: number;
  readonly #document: YamlDocument;

  constructor(document: YamlDocument, text: string, quoted: boolean, [offset, end]: readonly [number, number]) {
    this.text = text;
    this.quoted = quoted;
    this.offset = offset;
    this.#end = end;
    this.#document = document;
  }

  /** What it means as a variable, if it is no template. */
  get value(): Value {
    return this.quoted ? this.text : coerce(this.text);
  }

  get expressions(): Expression[] {
    return this.expression ? [this.expression] : expressionsOf(this.template ?? []);
  }

  /** Of the whole, or of the word at `index`. Quotes and indentation shift it, so it is found by counting. */
  place(index?: number): Place {
    const word = index === undefined ? undefined : /^(\w+|.)/s.exec(this.text.slice(index))?.[0];
    if (word === undefined) return placeIn(this.#document, this.offset);
    const pieces = this.#document.text.slice(this.offset, this.#end).split(word);
    const count = this.text.slice(0, index).split(word).length;
    const shift = count < pieces.length ? pieces.slice(0, count).join(word).length : 0;
    return placeIn(this.#document, this.offset + shift);
  }

  error(message: string, hint: string, index?: number): OrchError {
    return new OrchError(message, { ...this.place(index), hint });
  }

  /** Runs `work`, and places here any fault of a template or a spec. */
  blame<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof TemplateError) throw this.error(error.message, error.hint, error.offset);
      throw error instanceof SpecError ? this.error(error.message, error.hint) : error;
    }
  }
}

export class Conditional<T> {
  readonly test: Text;
  readonly yes: List<T>;
  readonly no: List<T>;

  constructor(test: Text, yes: List<T>, no: List<T>) {
    this.test = test;
    this.yes = yes;
    this.no = no;
  }
}

export type List<T = Text> = readonly (T | Conditional<T>)[];

/** The items of every branch. */
export function allItems<T>(list: List<T> = []): T[] {
  return list.flatMap((item) => (item instanceof Conditional ? [...allItems(item.yes), ...allItems(item.no)] : [item]));
}

/** Every text below a part of a written recipe, on every branch. */
export function textsIn(part: unknown): Text[] {
  if (part instanceof Text) return [part];
  if (typeof part !== 'object' || part === null) return [];
  return (part instanceof Map ? [...part.values()] : Object.values(part)).flatMap(textsIn);
}

export function variablesIn(part: unknown): string[] {
  return variablesOf(textsIn(part).flatMap((text) => text.expressions));
}
