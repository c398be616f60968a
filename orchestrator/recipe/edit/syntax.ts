// Builds and rewrites expression trees, and prints them back as text with no more brackets than they need.

import type { Arguments, Expression } from '../template/expression.ts';
import { display, type Value } from '../template/value.ts';

const offset = 0;

export const constant = (value: Value): Expression => ({ kind: 'constant', offset, value });
export const variable = (name: string): Expression => ({ kind: 'variable', offset, name });
export const list = (items: readonly Expression[]): Expression => ({ kind: 'list', offset, items });
export const item = (subject: Expression, key: Expression): Expression => ({ kind: 'item', offset, subject, key });

export function binary(left: Expression, operator: string, right: Expression): Expression {
  return { kind: 'binary', offset, operator, left, right };
}

export function choice(yes: Expression, test: Expression, no: Expression | undefined): Expression {
  return { kind: 'choice', offset, test, yes, no };
}

export function call(
  subject: Expression,
  positional: readonly Expression[],
  named: Arguments['named'] = [],
): Expression {
  return { kind: 'call', offset, subject, args: { positional, named } };
}

export function applied(
  kind: 'filter' | 'test',
  subject: Expression,
  name: string,
  ...positional: Expression[]
): Expression {
  return { kind, offset, subject, name, args: { positional, named: [] } };
}

export function not(operand: Expression): Expression {
  return operand.kind === 'not' ? operand.operand : { kind: 'not', offset, operand };
}

export function stringOf(node: Expression | undefined): string | undefined {
  return node?.kind === 'constant' && typeof node.value === 'string' ? node.value : undefined;
}

/** The operands of a chain of one operator; a lone expression is a chain of one. */
export function chainOf(node: Expression, operator: string): Expression[] {
  if (node.kind !== 'binary' || node.operator !== operator) return [node];
  return [...chainOf(node.left, operator), ...chainOf(node.right, operator)];
}

/** The same node with each child passed through `change`. */
export function withChildren(node: Expression, change: (child: Expression) => Expression): Expression {
  switch (node.kind) {
    case 'constant':
    case 'variable':
      return node;
    case 'list':
      return { ...node, items: node.items.map((each) => change(each)) };
    case 'map':
      return { ...node, entries: node.entries.map(([key, value]) => [change(key), change(value)]) };
    case 'not':
    case 'negate':
      return { ...node, operand: change(node.operand) };
    case 'binary':
      return { ...node, left: change(node.left), right: change(node.right) };
    case 'choice':
      return { ...node, yes: change(node.yes), test: change(node.test), no: node.no && change(node.no) };
    case 'item':
      return { ...node, subject: change(node.subject), key: change(node.key) };
    case 'slice':
      return { ...node, subject: change(node.subject), bounds: node.bounds.map((bound) => bound && change(bound)) };
    default: {
      const positional = node.args.positional.map((each) => change(each));
      const named = node.args.named.map(([name, value]) => [name, change(value)] as const);
      return { ...node, subject: change(node.subject), args: { positional, named } };
    }
  }
}

/** Replaces the variables for which `lookUp` has an answer. */
export function substitute(node: Expression, lookUp: (name: string) => Expression | undefined): Expression {
  return node.kind === 'variable'
    ? (lookUp(node.name) ?? node)
    : withChildren(node, (child) => substitute(child, lookUp));
}

export const COMPARISONS: readonly string[] = ['==', '!=', '<', '<=', '>', '>=', 'in', 'not in'];

/** From the loosest to the tightest. Whatever is not listed binds tighter still. */
const LEVELS = [
  ['choice'],
  ['or'],
  ['and'],
  ['not'],
  COMPARISONS,
  ['+', '-'],
  ['~'],
  ['*', '/', '//', '%'],
  ['**'],
  ['filter', 'test'],
  ['negate'],
];

function levelOf(name: string): number {
  const level = LEVELS.findIndex((names) => names.includes(name));
  return level < 0 ? LEVELS.length : level;
}

export function printExpression(node: Expression, least = 0): string {
  const level = levelOf(node.kind === 'binary' ? node.operator : node.kind);
  const text = printBare(node, level);
  return level < least ? `(${text})` : text;
}

function printArguments({ positional, named }: Arguments): string {
  const pairs = named.map(([name, value]) => `${name}=${printExpression(value)}`);
  return `(${[...positional.map((each) => printExpression(each)), ...pairs].join(', ')})`;
}

function printBare(node: Expression, level: number): string {
  const print = printExpression;
  switch (node.kind) {
    case 'constant':
      return typeof node.value === 'string' ? JSON.stringify(node.value) : display(node.value);
    case 'variable':
      return node.name;
    case 'list':
      return `[${node.items.map((each) => print(each)).join(', ')}]`;
    case 'map':
      return `{ ${node.entries.map(([key, value]) => `${print(key)}: ${print(value)}`).join(', ')} }`;
    case 'not':
      return `not ${print(node.operand, levelOf('filter'))}`;
    case 'negate':
      return `-${print(node.operand, level + 1)}`;
    case 'binary': {
      const { left, operator, right } = node;
      const regroups = right.kind === 'binary' && right.operator === operator && /^(and|or|~)$/.test(operator);
      // `a and b or c` is right without brackets, but easier to read with them.
      const side = (operand: Expression, least: number): string =>
        print(operand, operator === 'or' && chainOf(operand, 'and').length > 1 ? level + 2 : least);
      const first = side(left, COMPARISONS.includes(operator) ? level + 1 : level);
      return `${first} ${operator} ${side(right, regroups ? level : level + 1)}`;
    }
    case 'choice':
      return `${print(node.yes, 1)} if ${print(node.test, 1)}${node.no ? ` else ${print(node.no)}` : ''}`;
    case 'item':
      return `${print(node.subject, level)}[${print(node.key)}]`;
    case 'slice':
      return `${print(node.subject, level)}[${node.bounds.map((bound) => (bound ? print(bound) : '')).join(':')}]`;
    case 'call': {
      const { subject } = node;
      const method = subject.kind === 'item' && /^[A-Za-z_]\w*$/.exec(stringOf(subject.key) ?? '');
      return `${method ? `${print(subject.subject, level)}.${method[0]}` : print(subject, level)}${printArguments(node.args)}`;
    }
    default: {
      const args = printArguments(node.args);
      const text = `${print(node.subject, level)} ${node.kind === 'test' ? 'is' : '|'} ${node.name}${args === '()' ? '' : args}`;
      // A bare test would take a following word for its argument.
      return node.kind === 'test' && args === '()' ? `(${text})` : text;
    }
  }
}
