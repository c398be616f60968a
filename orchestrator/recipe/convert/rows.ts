// Collects the lines that a meta.yaml's Jinja gives, as YAML in which a marker stands for each expression.

import { joined, type Segment } from '../edit/segments.ts';
import { constant } from '../edit/syntax.ts';
import { LIMITS } from '../limits.ts';
import type { Expression } from '../template/expression.ts';
import { TemplateError } from '../template/tokens.ts';
import { display } from '../template/value.ts';
import type { Findings, Origin } from './findings.ts';
import { both, type Condition, canHold, choose, given, keyOf, MOST_ALTERNATIVES } from './logic.ts';

export interface Row extends Origin {
  /** The line that it ends on, where a tag in it takes several. */
  readonly last: number;
  readonly text: string;
  readonly when: Condition;
}

/** A `{{ }}`. It is translated where it stands, but a fault counts only if it turns out not to be in a comment. */
interface Slot {
  readonly source: string;
  readonly value: Expression | TemplateError;
}

/** Private-use characters, which YAML takes as part of any word. */
export const MARKS = /[\ue000-\ue003]/;
const MARKER = /\ue000(\d+)\ue001/g;

export class Rows {
  readonly rows: Row[] = [];
  readonly #findings: Findings;
  readonly #slots: Slot[] = [];
  #fragments: { readonly text: string; readonly when: Condition }[] = [];
  #characters = 0;
  /** The number of the row that is being written. */
  row = 0;
  /** Whether it has a tag that prints nothing, and so is no line at all if nothing else is on it. */
  hasStatement = false;

  constructor(findings: Findings) {
    this.#findings = findings;
  }

  marker(source: string, value: Expression | TemplateError): string {
    return `\ue000${this.#slots.push({ source, value }) - 1}\ue001`;
  }

  /** Throws the `TemplateError` of an expression that was not translated. */
  segments(text: string): Segment[] {
    const segments: Segment[] = [];
    for (const [index, piece] of text.split(MARKER).entries()) {
      const value = index % 2 ? (this.#slots[Number(piece)]?.value ?? '') : piece;
      if (value instanceof TemplateError) throw value;
      const segment = typeof value !== 'string' && value.kind === 'constant' ? display(value.value) : value;
      if (typeof segment === 'string' && typeof segments.at(-1) === 'string')
        segments.push(`${segments.pop()}${segment}`);
      else if (segment !== '') segments.push(segment);
    }
    return segments;
  }

  /** As the meta.yaml has it. */
  original(text: string): string {
    return text.replace(MARKER, (_, index: string) => this.#slots[Number(index)]?.source ?? '');
  }

  /** A marker for the text that applies, or for nothing if none does. */
  choice(texts: readonly { readonly text: string; readonly when: Condition }[], known: Condition): string {
    const source = texts.map(({ text }) => this.original(text)).join('');
    try {
      const alternatives = texts.map(({ text, when }) => ({ when, value: joined(this.segments(text)) }));
      return this.marker(source, choose(alternatives, constant(''), known));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return this.marker(source, error);
    }
  }

  write(text: string, when: Condition, line: number): void {
    this.#characters += text.length + 1;
    if (this.#characters > LIMITS.bytes * 2) {
      this.#findings.refuse(line, 'the loops make over 2 MiB of text', 'use shorter lists');
    }
    const last = this.#fragments.at(-1);
    if (last && last.when === when) this.#fragments.splice(-1, 1, { text: last.text + text, when });
    else this.#fragments.push({ text, when });
  }

  /** `selector` narrows a condition by that of the line. */
  endLine(line: number, last: number, selector: (when: Condition) => Condition): void {
    const [fragments, { row, hasStatement }] = [this.#fragments, this];
    [this.#fragments, this.hasStatement] = [[], false];
    this.row++;
    const whole = fragments.map(({ text }) => text).join('');
    const solid = fragments.filter(({ text }) => text.trim());
    const add = (text: string, when: Condition): void => {
      this.rows.push({ line, last, row, text, when: selector(when) });
    };
    if (hasStatement && /^\s*(#|$)/.test(whole)) {
      if (whole.trim()) this.#findings.comment({ text: this.original(whole.trim()), row, beside: true });
      return;
    }
    const base = solid[0]?.when;
    if (solid.every(({ when }) => keyOf(when) === keyOf(base))) add(whole, base);
    else if (solid.every(({ text }) => /^\s*(- |[\w-]+:(\s|$))/.test(text))) {
      // Each branch is an entry of its own.
      const margin = /^\s*/.exec(whole)?.[0] ?? '';
      for (const { text, when } of solid) add(margin + text.trim(), when);
    } else add(this.#inlined(fragments, base), base);
  }

  /** Puts each run of fragments that have a condition of their own into one expression. */
  #inlined(fragments: readonly { readonly text: string; readonly when: Condition }[], base: Condition): string {
    let text = '';
    let run: { text: string; when: Condition }[] = [];
    for (const fragment of [...fragments, { text: '', when: base }]) {
      const isOwn = text.trim() !== '' && given(base, fragment.when) !== undefined;
      if (run.length > 0 && !(isOwn && this.#excludes(run, fragment.when))) {
        text += this.choice(run, base);
        run = [];
      }
      if (!isOwn) text += fragment.text;
      else if (!/(^\s*-|:)\s+$/.test(text)) run.push(fragment);
      // Where the value starts, quotes and spaces are YAML's.
      else run.push({ when: fragment.when, text: fragment.text.trimStart().replace(/^(["'])(.*)\1\s*$/, '$2') });
    }
    return text;
  }

  #excludes(run: readonly { readonly when: Condition }[], when: Condition): boolean {
    return run.length < MOST_ALTERNATIVES && run.every((earlier) => !canHold(both(earlier.when, when)));
  }
}
