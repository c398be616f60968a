// Runs a meta.yaml's Jinja statements without knowing the platform: `if` becomes a condition, and `for` is unrolled.

import { joined } from '../edit/segments.ts';
import { binary, choice, constant, item, list, stringOf, variable } from '../edit/syntax.ts';
import { LIMITS } from '../limits.ts';
import { type Expression, ExpressionParser } from '../template/expression.ts';
import { TemplateError, tokenize } from '../template/tokens.ts';
import { isList, isMap, isTrue, type Value } from '../template/value.ts';
import { type Bindings, literalOf } from './bindings.ts';
import { type Node, nest, restOf, wordOf } from './blocks.ts';
import type { Findings, Origin } from './findings.ts';
import { lenient, parseJinja, translate, untranslatable } from './jinja.ts';
import { both, type Condition, given, opposite } from './logic.ts';
import type { Piece } from './pieces.ts';
import type { Rows } from './rows.ts';

/** The variables of the loops that a piece stands in. */
type Locals = Map<string, Expression>;

export class Statements {
  readonly #findings: Findings;
  readonly #bindings: Bindings;
  readonly #rows: Rows;
  #steps = 0;
  /** The condition under which the innermost loop's round runs. */
  #round: Condition;
  /** The piece that opened the row that is being written. */
  #first: Piece | undefined;

  constructor(findings: Findings, bindings: Bindings, rows: Rows) {
    this.#findings = findings;
    this.#bindings = bindings;
    this.#rows = rows;
  }

  run(pieces: readonly Piece[]): void {
    this.#block(nest(pieces, this.#findings), undefined, new Map());
  }

  #origin({ line }: Piece): Origin {
    return { line, row: this.#rows.row };
  }

  /** Leaves out the lines up to `last` if `work` meets something that has no counterpart. */
  #attempt(piece: Piece, last: number, work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      this.#findings.leaveOut({ ...this.#origin(piece), last }, error.message, error.hint);
      return false;
    }
  }

  #selected(when: Condition, { selector }: Piece): Condition {
    return selector === undefined
      ? when
      : both(
          when,
          translate(parseJinja(selector), () => undefined),
        );
  }

  #block(nodes: readonly Node[], when: Condition, outer: Locals): void {
    for (const node of nodes) {
      const { piece } = node;
      this.#step(piece);
      this.#first ??= piece;
      if (piece.kind === 'text') this.#rows.write(piece.text, when, piece.line);
      else if (piece.kind === 'newline') this.#endLine(piece);
      else if (piece.kind === 'value') this.#rows.write(this.#value(piece, when, outer), when, piece.line);
      else {
        this.#rows.hasStatement = true;
        if (piece.kind === 'comment') this.#comment(piece);
        else this.#attempt(piece, (node.end ?? piece).last, () => this.#statement(node, when, outer));
        this.#rows.hasStatement = true;
      }
    }
  }

  #step({ line }: Piece): void {
    if (++this.#steps <= LIMITS.nodes * 2) return;
    this.#findings.refuse(line, `the template has over ${LIMITS.nodes * 2} parts, with loops unrolled`, 'shorten it');
  }

  #endLine(piece: Piece): void {
    const first = this.#first ?? piece;
    this.#first = undefined;
    let selector: Condition;
    const isRead = this.#attempt(piece, piece.line, () => {
      selector = this.#selected(undefined, piece);
    });
    const line = Math.min(first.line, piece.line);
    this.#rows.endLine(line, piece.line, (when) => both(when, selector));
    if (!isRead && this.#rows.rows.at(-1)?.line === line) this.#rows.rows.pop();
  }

  #comment({ text }: Piece): void {
    for (const line of text.trim().split('\n')) {
      this.#findings.comment({ text: `# ${line.trim()}`.trimEnd(), row: this.#rows.row, beside: false });
    }
  }

  #value(piece: Piece, when: Condition, locals: Locals): string {
    const source = `{{${piece.text}}}`;
    try {
      const node = parseJinja(piece.text);
      // `{{ items.append(x) or "" }}` is a statement in disguise.
      if (node.kind === 'binary' && node.operator === 'or' && this.#append(node.left, piece, when, locals)) {
        this.#rows.hasStatement = true;
        return '';
      }
      return this.#rows.marker(source, this.#bindings.translate(node, locals));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return this.#rows.marker(source, error);
    }
  }

  #statement(node: Node, when: Condition, locals: Locals): void {
    const { piece } = node;
    const word = wordOf(piece);
    if (piece.selector !== undefined && (word === 'if' || word === 'for')) {
      this.#findings.warn(
        piece.line,
        `the selector on this {% ${word} %} has no effect now`,
        'put it into the condition',
      );
    }
    if (word === 'if') this.#conditional(node, when, locals);
    else if (word === 'for') this.#loop(node, when, locals);
    else if (word === 'set') this.#set(node, when, locals);
    else if (word !== 'raw' && !(word === 'do' && this.#append(parseJinja(restOf(piece)), piece, when, locals))) {
      untranslatable(`a recipe has nothing like {% ${word} %}`, 'write out what it stands for');
    }
  }

  #conditional({ branches }: Node, when: Condition, locals: Locals): void {
    const tests = branches.map(({ head }) =>
      wordOf(head) === 'else' ? undefined : this.#bindings.translate(parseJinja(restOf(head)), locals),
    );
    let rest = when;
    for (const [index, { body }] of branches.entries()) {
      const test = tests[index];
      const isFixed = test?.kind === 'constant';
      if (isFixed && !isTrue(test.value)) {
        if (locals.size === 0) this.#neverUsed(body);
        continue;
      }
      this.#rows.hasStatement = true;
      this.#block(body, isFixed ? rest : both(given(test, rest), test), locals);
      if (isFixed) {
        if (locals.size === 0) this.#neverUsed(branches.slice(index + 1).flatMap((later) => later.body));
        return;
      }
      rest = both(rest, opposite(test));
    }
  }

  #neverUsed(body: readonly Node[]): void {
    const [first, last] = [body[0], body.at(-1)];
    if (!first || !last) return;
    const lines = { ...this.#origin(first.piece), last: (last.end ?? last.piece).last };
    this.#findings.leaveOut(lines, 'this branch is never taken', 'delete the comment that it became');
  }

  #itemsOf(node: Expression, locals: Locals): readonly Expression[] {
    const view = node.kind === 'call' && node.subject.kind === 'item' ? node.subject : undefined;
    const part = /^(items|keys|values)$/.exec(stringOf(view?.key) ?? '')?.[0];
    const source = this.#bindings.translate(view && part ? view.subject : node, locals);
    if (source.kind === 'list') return source.items;
    const value = this.#bindings.known(source) ?? null;
    if (isList(value)) return value.map(literalOf);
    if (!isMap(value))
      untranslatable('a loop can be unrolled only over a list that is the same in every build', 'write out its items');
    return [...value].map(([key, each]) => literalOf(part === 'items' ? [key, each] : part === 'values' ? each : key));
  }

  #loop({ piece, branches: [body, otherwise] }: Node, when: Condition, outer: Locals): void {
    const parser = new ExpressionParser(tokenize(lenient(restOf(piece)), 0));
    const names = namesOf(parser, 'in');
    const [source, filter] = [parser.disjunction(), parser.take('if') && parser.expression()];
    parser.finish();
    const items = this.#itemsOf(source, outer);
    if (items.length === 0) this.#block(otherwise?.body ?? [], when, outer);
    for (const [index, each] of items.entries()) {
      this.#step(piece);
      const state = {
        index: BigInt(index + 1),
        index0: BigInt(index),
        first: index === 0,
        last: index === items.length - 1,
      };
      const loop = literalOf(new Map<string, Value>([...Object.entries(state), ['length', BigInt(items.length)]]));
      const locals = new Map([...outer, ['loop', loop], ...unpacked(names, each)]);
      const test = filter && this.#bindings.translate(filter, locals);
      if (test?.kind === 'constant' && !isTrue(test.value)) continue;
      this.#rows.hasStatement = true;
      const around = this.#round;
      this.#round = test?.kind === 'constant' ? when : both(when, test);
      this.#block(body?.body ?? [], this.#round, locals);
      this.#round = around;
    }
  }

  #assign(names: readonly string[], piece: Piece, when: Condition, value: () => Expression): void {
    const origin = this.#origin(piece);
    try {
      const [selected, whole] = [this.#selected(when, piece), value()];
      for (const [name, each] of unpacked(names, whole)) this.#bindings.assign(name, each, selected, origin);
    } catch (error) {
      for (const name of names) this.#bindings.assign(name, undefined, when, origin);
      throw error;
    }
  }

  #append(node: Expression, piece: Piece, when: Condition, locals: Locals): boolean {
    if (node.kind !== 'call' || node.subject.kind !== 'item' || node.subject.subject.kind !== 'variable') return false;
    const [{ name }, method, [added]] = [node.subject.subject, stringOf(node.subject.key), node.args.positional];
    if (!added || (method !== 'append' && method !== 'extend')) return false;
    const longer = binary(variable(name), '+', method === 'append' ? list([added]) : added);
    this.#assign([name], piece, when, () => this.#bindings.translate(longer, locals));
    return true;
  }

  #set({ piece, branches: [block] }: Node, when: Condition, locals: Locals): void {
    const [target = '', source = ''] = restOf(piece).split(/=(.*)/s);
    const names = namesOf(new ExpressionParser(tokenize(`${target} =`, 0)), '=');
    if (!block && /\.(append|extend)\(/.test(source) && this.#append(parseJinja(source), piece, when, locals)) return;
    const parts = (block?.body ?? []).map(({ piece: part }) => part);
    const value = (): Expression => {
      if (!block) return this.#bindings.translate(parseJinja(`(${source})`), locals);
      if (parts.some(({ kind }) => kind === 'statement')) untranslatable('this block has statements in it');
      const text = parts.map((part) =>
        part.kind === 'value' ? this.#value(part, when, locals) : part.kind === 'newline' ? '\n' : part.text,
      );
      return joined(this.#rows.segments(text.join('')));
    };
    if (locals.size === 0) this.#assign(names, piece, when, value);
    else {
      // Inside a loop, a variable lasts for one round.
      const test = given(this.#round, this.#selected(when, piece));
      for (const [name, each] of unpacked(names, value())) {
        locals.set(name, test ? choice(each, test, this.#bindings.current(name, locals)) : each);
      }
    }
  }
}

function namesOf(parser: ExpressionParser, end: string): string[] {
  const names = [parser.name()];
  while (parser.take(',')) names.push(parser.name());
  parser.expect(end);
  return names;
}

function unpacked(names: readonly string[], value: Expression): [string, Expression][] {
  return names.map((name, index) => {
    const part = (value.kind === 'list' && value.items[index]) || item(value, constant(BigInt(index)));
    return [name, names.length > 1 ? part : value];
  });
}
