// Text with `${{ }}`, `{% %}` and `{# #}` -> its parts. Evaluates nothing.

import { LIMITS } from '../limits.ts';
import { type Expression, ExpressionParser } from './expression.ts';
import { matchAt, TemplateError, tokenize } from './tokens.ts';

export type Part = Readonly<
  | { kind: 'text'; text: string }
  | { kind: 'emit'; value: Expression }
  | { kind: 'set'; name: string; value: Expression }
  | { kind: 'if'; test: Expression; body: Template; otherwise: Template }
  | {
      kind: 'for';
      names: string[];
      value: Expression;
      test: Expression | undefined;
      body: Template;
      otherwise: Template;
    }
>;

export type Template = readonly Part[];

const OPENER = /(\$\{\{|\{%|\{#)([-+]?)/g;
const END_RAW = /\{%([-+]?)\s*endraw\s*([-+]?)%\}/g;
const CLOSERS = { '${{': /[-+]?\}\}/y, '{%': /[-+]?%\}/y };

/** Whether rattler-build takes a value for a template. One with only statements is plain text to it. */
export function isTemplate(text: string): boolean {
  return text.includes('${{') && text.includes('}}');
}

interface Tag {
  readonly word: string;
  /** At what follows the word. */
  readonly parser: ExpressionParser;
  readonly offset: number;
}

class TemplateParser {
  readonly #text: string;
  #offset = 0;

  constructor(text: string) {
    // As in Jinja, a template loses its last line end.
    this.#text = text.replace(/\r?\n$/, '');
  }

  /** Moves past a closing delimiter, and past the white space after it if it starts with a minus. */
  #close(end: number, strip: boolean): void {
    this.#offset = end + (strip ? (matchAt(/\s*/y, this.#text, end)?.length ?? 0) : 0);
  }

  /** The parts up to the end of the text, or up to a tag in `enders`, which is returned too. */
  block(enders: readonly string[], depth: number): [Part[], Tag | undefined] {
    if (depth > LIMITS.depth) {
      throw new TemplateError(`nested more than ${LIMITS.depth} levels deep`, 'flatten it', this.#offset);
    }
    const parts: Part[] = [];
    for (;;) {
      OPENER.lastIndex = this.#offset;
      const found = OPENER.exec(this.#text);
      const before = this.#text.slice(this.#offset, found?.index);
      if (before) parts.push({ kind: 'text', text: found?.[2] === '-' ? before.trimEnd() : before });
      if (!found) return [parts, undefined];
      const [opener, inside] = [found[1], found.index + found[0].length];
      if (opener !== '${{' && opener !== '{%') {
        this.#comment(found.index);
        continue;
      }
      const tokens = tokenize(this.#text, inside, CLOSERS[opener]);
      const end = tokens.at(-1) ?? { offset: inside, text: '' };
      this.#close(end.offset + end.text.length, end.text.startsWith('-'));
      const parser = new ExpressionParser(tokens);
      if (opener === '${{') parts.push({ kind: 'emit', value: parser.expression() });
      else {
        const tag = { offset: parser.next.offset, word: parser.name(), parser };
        if (enders.includes(tag.word)) return [parts, tag];
        parts.push(this.#statement(tag, depth + 1));
      }
      parser.finish();
    }
  }

  #comment(start: number): void {
    const end = this.#text.indexOf('#}', start + 2);
    if (end < 0) {
      const hint = 'close it with "#}", or put shell code such as ${#x} between {% raw %} and {% endraw %}';
      throw new TemplateError('"{#" opens a template comment that is never closed', hint, start);
    }
    this.#close(end + 2, this.#text[end - 1] === '-');
  }

  /** A block that must end in one of `enders`, the last of which closes the statement. */
  #body(opening: Tag, enders: readonly string[], depth: number): [Part[], Tag] {
    const [parts, tag] = this.block(enders, depth);
    if (!tag) throw new TemplateError(`this ${opening.word} has no end`, `add {% ${enders.at(-1)} %}`, opening.offset);
    if (tag.word !== 'elif') tag.parser.finish();
    return [parts, tag];
  }

  #statement(tag: Tag, depth: number): Part {
    const { word, parser, offset } = tag;
    if (word === 'if') return this.#conditional(tag, depth);
    if (word === 'for') {
      const names = [parser.name()];
      while (parser.take(',')) names.push(parser.name());
      parser.expect('in');
      const [value, test] = [parser.disjunction(), parser.take('if') && parser.expression()];
      const [body, end] = this.#body(tag, ['else', 'endfor'], depth);
      const otherwise = end.word === 'else' ? this.#body(tag, ['endfor'], depth)[0] : [];
      return { kind: 'for', names, value, test, body, otherwise };
    }
    if (word === 'set') {
      const name = parser.name();
      parser.expect('=');
      return { kind: 'set', name, value: parser.expression() };
    }
    if (word !== 'raw') {
      throw new TemplateError(`unexpected {% ${word} %}`, 'orch has the statements if, for, set and raw', offset);
    }
    END_RAW.lastIndex = this.#offset;
    const end = END_RAW.exec(this.#text);
    if (!end) throw new TemplateError('this raw has no end', 'add {% endraw %}', offset);
    const text = this.#text.slice(this.#offset, end.index);
    this.#close(end.index + end[0].length, end[2] === '-');
    return { kind: 'text', text: end[1] === '-' ? text.trimEnd() : text };
  }

  #conditional(tag: Tag, depth: number): Part {
    const test = tag.parser.disjunction();
    tag.parser.finish();
    const [body, end] = this.#body(tag, ['elif', 'else', 'endif'], depth);
    if (end.word === 'elif') return { kind: 'if', test, body, otherwise: [this.#conditional(end, depth + 1)] };
    return { kind: 'if', test, body, otherwise: end.word === 'else' ? this.#body(tag, ['endif'], depth)[0] : [] };
  }
}

export function parseTemplate(text: string): Template {
  return new TemplateParser(text).block([], 0)[0];
}
