// Tokens -> the tree of one expression, with MiniJinja's grammar and precedence. Evaluates nothing.

import { LIMITS } from '../limits.ts';
import { TemplateError, type Token, tokenize } from './tokens.ts';
import type { Value } from './value.ts';

export interface Arguments {
  readonly positional: readonly Expression[];
  readonly named: readonly (readonly [string, Expression])[];
}

type Optional = Expression | undefined;

export type Expression = { readonly offset: number } & Readonly<
  | { kind: 'constant'; value: Value }
  | { kind: 'variable'; name: string }
  | { kind: 'list'; items: readonly Expression[] }
  | { kind: 'map'; entries: readonly (readonly [Expression, Expression])[] }
  | { kind: 'not' | 'negate'; operand: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  | { kind: 'choice'; test: Expression; yes: Expression; no: Optional }
  | { kind: 'item'; subject: Expression; key: Expression }
  | { kind: 'slice'; subject: Expression; bounds: readonly Optional[] }
  | { kind: 'call'; subject: Expression; args: Arguments }
  | { kind: 'filter' | 'test'; subject: Expression; name: string; args: Arguments }
>;

const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['True', true],
  ['false', false],
  ['False', false],
  ['none', null],
  ['None', null],
]);
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'in', 'not'];
/** The loosest first. */
const ARITHMETIC = [['+', '-'], ['~'], ['*', '/', '//', '%'], ['**']];
const NO_ARGUMENTS: Arguments = { positional: [], named: [] };
/** A chain such as `a + b + c` makes a tree as deep as it is long. */
const MAX_TOKENS = 2000;

export class ExpressionParser {
  readonly #tokens: readonly Token[];
  #index = 0;
  #depth = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
    if (tokens.length > MAX_TOKENS) {
      throw new TemplateError(`an expression has over ${MAX_TOKENS} tokens`, 'split it up', this.next.offset);
    }
  }

  get next(): Token {
    return this.#tokens[this.#index] ?? { kind: 'end', text: '', offset: 0 };
  }

  #at(...words: readonly string[]): boolean {
    const { kind, text } = this.next;
    return (kind === 'name' || kind === 'symbol') && words.includes(text);
  }

  /** Takes the next token if it is one of these words or symbols. */
  take(...words: readonly string[]): Token | undefined {
    return this.#at(...words) ? this.#tokens[this.#index++] : undefined;
  }

  #unexpected(wanted: string): never {
    const { kind, text, offset } = this.next;
    const found = kind === 'end' ? 'the end of the expression' : `"${text}"`;
    throw new TemplateError(`expected ${wanted}, found ${found}`, 'check the syntax of this expression', offset);
  }

  expect(word: string): void {
    if (!this.take(word)) this.#unexpected(`"${word}"`);
  }

  name(): string {
    const { kind, text } = this.next;
    if (kind !== 'name') this.#unexpected('a name');
    this.#index++;
    return text;
  }

  finish(): void {
    if (this.next.kind !== 'end') this.#unexpected('the end of the expression');
  }

  expression(): Expression {
    if (++this.#depth > LIMITS.depth) {
      throw new TemplateError(`nested more than ${LIMITS.depth} levels deep`, 'flatten it', this.next.offset);
    }
    let yes = this.disjunction();
    while (this.take('if')) {
      const test = this.disjunction();
      yes = { kind: 'choice', offset: yes.offset, test, yes, no: this.take('else') && this.expression() };
    }
    this.#depth--;
    return yes;
  }

  /** An expression that leaves a following `if` alone. */
  disjunction(): Expression {
    return this.#chain(['or'], () => this.#chain(['and'], () => this.#negation()));
  }

  #chain(operators: readonly string[], operand: () => Expression): Expression {
    let left = operand();
    for (let token = this.take(...operators); token; token = this.take(...operators)) {
      left = { kind: 'binary', offset: token.offset, operator: token.text, left, right: operand() };
    }
    return left;
  }

  #negation(): Expression {
    const not = this.take('not');
    return not ? { kind: 'not', offset: not.offset, operand: this.#negation() } : this.#comparison();
  }

  /** `a < b < c` is `a < b and b < c`. */
  #comparison(): Expression {
    let left = this.#arithmetic(0);
    let whole: Optional;
    for (let token = this.take(...COMPARISONS); token; token = this.take(...COMPARISONS)) {
      const { offset, text } = token;
      if (text === 'not') this.expect('in');
      const right = this.#arithmetic(0);
      const link: Expression = { kind: 'binary', offset, operator: text === 'not' ? 'not in' : text, left, right };
      whole = whole ? { kind: 'binary', offset, operator: 'and', left: whole, right: link } : link;
      left = right;
    }
    return whole ?? left;
  }

  #arithmetic(level: number): Expression {
    const operators = ARITHMETIC[level];
    return operators ? this.#chain(operators, () => this.#arithmetic(level + 1)) : this.#filtered();
  }

  #filtered(): Expression {
    let subject = this.#postfix(this.#signed());
    for (let token = this.take('|', 'is'); token; token = this.take('|', 'is')) {
      const kind = token.text === '|' ? 'filter' : 'test';
      const negated = kind === 'test' && this.take('not');
      const { offset } = this.next;
      const name = this.name();
      let args = this.take('(') ? this.#arguments() : NO_ARGUMENTS;
      const startsValue = this.next.kind === 'symbol' ? this.#at('-', '[', '{') : this.next.kind !== 'end';
      if (kind === 'test' && args === NO_ARGUMENTS && startsValue && !this.#at('and', 'or', 'else', 'is')) {
        args = { positional: [this.#postfix(this.#signed())], named: [] };
      }
      subject = { kind, offset, subject, name, args };
      if (negated) subject = { kind: 'not', offset, operand: subject };
    }
    return subject;
  }

  #signed(): Expression {
    const minus = this.take('-');
    return minus ? { kind: 'negate', offset: minus.offset, operand: this.#signed() } : this.#primary();
  }

  #postfix(start: Expression): Expression {
    let subject = start;
    for (let token = this.take('.', '[', '('); token; token = this.take('.', '[', '(')) {
      const { offset } = subject;
      if (token.text === '(') subject = { kind: 'call', offset, subject, args: this.#arguments() };
      else if (token.text === '[') subject = this.#subscript(subject);
      else if (this.next.kind === 'number') subject = { kind: 'item', offset, subject, key: this.#primary() };
      else subject = { kind: 'item', offset, subject, key: { kind: 'constant', offset, value: this.name() } };
    }
    return subject;
  }

  #subscript(subject: Expression): Expression {
    const bounds: Optional[] = [];
    do bounds.push(this.#at(':', ']') ? undefined : this.expression());
    while (bounds.length < 3 && this.take(':'));
    const { offset } = subject;
    const key = bounds.length === 1 ? (bounds[0] ?? this.#unexpected('an index')) : undefined;
    this.expect(']');
    return key ? { kind: 'item', offset, subject, key } : { kind: 'slice', offset, subject, bounds };
  }

  #until<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.take(closer)) {
      items.push(item());
      if (!this.take(',') && !this.#at(closer)) this.#unexpected(`"," or "${closer}"`);
    }
    return items;
  }

  #arguments(): Arguments {
    const positional: Expression[] = [];
    const named: [string, Expression][] = [];
    this.#until(')', () => {
      const value = this.expression();
      if (value.kind === 'variable' && this.take('=')) named.push([value.name, this.expression()]);
      else if (named.length > 0) this.#unexpected('"="');
      else positional.push(value);
    });
    return { positional, named };
  }

  #primary(): Expression {
    const { kind, text, offset } = this.next;
    if (kind === 'end' || (kind === 'symbol' && !this.#at('(', '[', '{'))) this.#unexpected('a value');
    this.#index++;
    if (kind === 'name') {
      const value = CONSTANTS.get(text);
      return value === undefined ? { kind: 'variable', offset, name: text } : { kind: 'constant', offset, value };
    }
    if (kind === 'number') return { kind: 'constant', offset, value: numberOf(text, offset) };
    if (kind === 'string') {
      let value = text;
      for (; this.next.kind === 'string'; this.#index++) value += this.next.text;
      return { kind: 'constant', offset, value };
    }
    if (text === '[') return { kind: 'list', offset, items: this.#until(']', () => this.expression()) };
    if (text === '{') return { kind: 'map', offset, entries: this.#until('}', () => this.#entry()) };
    const items = this.#until(')', () => this.expression());
    const last = this.#tokens[this.#index - 2];
    const isTuple = items.length > 1 || (last?.kind === 'symbol' && last.text === ',');
    return items[0] && !isTuple ? items[0] : { kind: 'list', offset, items };
  }

  #entry(): [Expression, Expression] {
    const key = this.expression();
    this.expect(':');
    return [key, this.expression()];
  }
}

function numberOf(text: string, offset: number): bigint | number {
  const digits = text.replaceAll('_', '');
  if (digits.length > 38 || Number.isNaN(Number(digits))) {
    throw new TemplateError('this is not a valid number', 'put quotes around it if it is text', offset);
  }
  return /^\d+$|^0[xob]/i.test(digits) ? BigInt(digits) : Number(digits);
}

/** For a condition, which has no delimiters. */
export function parseExpression(text: string): Expression {
  const parser = new ExpressionParser(tokenize(text, 0));
  const expression = parser.expression();
  parser.finish();
  return expression;
}
