// Evaluates expressions and templates within a budget. Knows nothing of conda: names come from a lookup.

import { nearest } from '../../diagnostic/nearest.ts';
import { LIMITS } from '../limits.ts';
import type { Arguments, Expression } from './expression.ts';
import { FILTERS, TESTS } from './filters.ts';
import { itemOf, operate, slice } from './operators.ts';
import type { Part, Template } from './template.ts';
import { TemplateError } from './tokens.ts';
import {
  type Callable,
  checkLength,
  defined,
  display,
  isTrue,
  itemsOf,
  kindOf,
  sizeOf,
  Undefined,
  type Value,
} from './value.ts';

/** A function such as `match` does the work of many operators. */
const CALL_STEPS = 50;

/** No condition may take this for false, as it does other faults. */
export class OverBudget extends TemplateError {}

/** Shared by everything that one render evaluates. */
export class Budget {
  #left: number = LIMITS.templateSteps;

  get isSpent(): boolean {
    return this.#left < 0;
  }

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left >= 0) return;
    throw new OverBudget(`the templates take over ${LIMITS.templateSteps} steps`, 'use fewer loops or variants');
  }
}

export interface Names {
  /** `offset` is where the name stands, for the error if it turns out to be undefined. */
  lookUp(name: string, offset: number): Value;
  readonly budget: Budget;
}

export function builtIn(kind: 'filter' | 'test', name: string, offset: number): Callable {
  const table = kind === 'filter' ? FILTERS : TESTS;
  const found = table.get(name);
  if (found) return found;
  const guess = nearest(name, table.keys());
  const hint = `${guess ? `did you mean "${guess}"? ` : ''}choose from: ${[...table.keys()].join(', ')}`;
  throw new TemplateError(`no ${kind} named "${name}"`, hint, offset);
}

function call(target: Callable, first: Value[], { positional, named }: Arguments, names: Names): Value {
  return target(
    [...first, ...positional.map((item) => evaluate(item, names))],
    new Map(named.map(([name, item]) => [name, evaluate(item, names)])),
  );
}

function compute(node: Expression, names: Names): Value {
  const of = (child: Expression): Value => evaluate(child, names);
  switch (node.kind) {
    case 'constant':
      return node.value;
    case 'variable':
      return names.lookUp(node.name, node.offset);
    case 'list':
      return node.items.map(of);
    case 'map': {
      const entries = node.entries.map(([key, item]) => [display(of(key)), of(item)] as const);
      return new Map(entries.sort(([a], [b]) => (a < b ? -1 : Number(a > b))));
    }
    case 'not':
      return !isTrue(of(node.operand));
    case 'negate':
      return operate('-', 0n, of(node.operand));
    case 'binary': {
      const left = of(node.left);
      if (node.operator === 'and') return isTrue(left) ? of(node.right) : left;
      if (node.operator === 'or') return isTrue(left) ? left : of(node.right);
      return operate(node.operator, left, of(node.right));
    }
    case 'choice':
      return isTrue(of(node.test)) ? of(node.yes) : node.no ? of(node.no) : new Undefined();
    case 'item': {
      const [subject, key] = [defined(of(node.subject)), of(node.key)];
      const item = itemOf(subject, key);
      if (item !== undefined) return item;
      const hint = FILTERS.has(display(key))
        ? `there are no methods: write \`| ${display(key)}\``
        : 'check the index or the name';
      return new Undefined(() => new TemplateError(`${kindOf(subject)} has no ${display([key])}`, hint, node.offset));
    }
    case 'slice':
      return slice(
        of(node.subject),
        node.bounds.map((bound) => (bound ? of(bound) : null)),
      );
    case 'call': {
      const target = defined(of(node.subject));
      names.budget.spend(CALL_STEPS);
      if (typeof target === 'function') return call(target, [], node.args, names);
      throw new TemplateError(`${kindOf(target)} is called like a function`, 'rename the variable that hides it');
    }
    default:
      return call(builtIn(node.kind, node.name, node.offset), [of(node.subject)], node.args, names);
  }
}

export function evaluate(node: Expression, names: Names): Value {
  try {
    const value = compute(node, names);
    const size = sizeOf(value);
    checkLength(size);
    names.budget.spend(1 + (size >> 2));
    return value;
  } catch (error) {
    if (error instanceof TemplateError) error.offset ??= node.offset;
    throw error;
  }
}

function withLocals(outer: Names, locals: ReadonlyMap<string, Value>): Names {
  return {
    budget: outer.budget,
    lookUp: (name, offset) => (locals.has(name) ? (locals.get(name) ?? null) : outer.lookUp(name, offset)),
  };
}

function loop(part: Extract<Part, { kind: 'for' }>, names: Names): string {
  const bind = (item: Value): Map<string, Value> => {
    names.budget.spend(10);
    const values = part.names.length > 1 ? itemsOf(item) : [item];
    if (values.length !== part.names.length) {
      throw new TemplateError(`an item does not have ${part.names.length} parts`, 'check the loop', part.value.offset);
    }
    return new Map(part.names.map((name, index) => [name, values[index] ?? null]));
  };
  const items = itemsOf(evaluate(part.value, names)).filter(
    (item) => !part.test || isTrue(evaluate(part.test, withLocals(names, bind(item)))),
  );
  if (items.length === 0) return render(part.otherwise, names);
  let text = '';
  for (const [index, item] of items.entries()) {
    const state = new Map<string, Value>([
      ['index', BigInt(index + 1)],
      ['index0', BigInt(index)],
      ['first', index === 0],
      ['last', index === items.length - 1],
      ['length', BigInt(items.length)],
    ]);
    text += render(part.body, names, bind(item).set('loop', state));
    checkLength(text.length);
  }
  return text;
}

export function render(template: Template, outer: Names, locals = new Map<string, Value>()): string {
  const names = withLocals(outer, locals);
  let text = '';
  for (const part of template) {
    names.budget.spend(1);
    if (part.kind === 'text') text += part.text;
    else if (part.kind === 'emit') text += display(evaluate(part.value, names));
    else if (part.kind === 'set') locals.set(part.name, evaluate(part.value, names));
    else if (part.kind === 'for') text += loop(part, names);
    else text += render(isTrue(evaluate(part.test, names)) ? part.body : part.otherwise, outer, locals);
    checkLength(text.length);
  }
  return text;
}
