// What the operators, indexes and slices of an expression compute.

import { TemplateError } from './tokens.ts';
import {
  checkLength,
  compare,
  defined,
  display,
  equal,
  isList,
  isMap,
  isNumber,
  kindOf,
  sizeOf,
  type Value,
  wrongKind,
} from './value.ts';

export function integer(value: Value): number {
  if (typeof value !== 'bigint' && typeof value !== 'boolean') throw wrongKind('a whole number', value);
  return Number(value);
}

export function contains(container: Value, item: Value): boolean {
  if (typeof container === 'string') return container.includes(display(item));
  if (isList(container)) return container.some((other) => equal(other, item));
  if (isMap(container)) return container.has(display(item));
  throw wrongKind('text or a list after `in`', container);
}

function floats(operator: string, a: number, b: number): number {
  if (operator === '/') return a / b;
  if (operator === '//') return b < 0 ? Math.ceil(a / b) : Math.floor(a / b);
  if (operator === '%') return a % b;
  return operator === '+' ? a + b : operator === '-' ? a - b : operator === '*' ? a * b : a ** b;
}

function integers(operator: string, a: bigint, b: bigint): bigint | undefined {
  if (operator === '**') return b >= 0n && b < 128n ? a ** b : undefined;
  if (operator !== '%' && operator !== '//') return operator === '+' ? a + b : operator === '-' ? a - b : a * b;
  if (b === 0n) return undefined;
  // Euclidean, as in MiniJinja: the remainder is never negative.
  const rest = a % b < 0n ? (a % b) + (b < 0n ? -b : b) : a % b;
  return operator === '%' ? rest : (a - rest) / b;
}

function arithmetic(operator: string, a: Value, b: Value): Value {
  if (operator === '+' && typeof a === 'string' && typeof b === 'string') return a + b;
  if (operator === '+' && isList(a) && isList(b)) return [...a, ...b];
  const [repeated, times] = typeof a === 'bigint' ? [b, a] : [a, b];
  if (operator === '*' && typeof times === 'bigint' && times >= 0n) {
    if (typeof repeated === 'string' || isList(repeated)) checkLength(sizeOf(repeated) * Number(times));
    if (typeof repeated === 'string') return repeated.repeat(Number(times));
    if (isList(repeated)) return Array.from({ length: Number(times) }, () => repeated).flat();
  }
  const [x = null, y = null] = [a, b].map((value) => (typeof value === 'boolean' ? BigInt(value) : value));
  if (!isNumber(x) || !isNumber(y)) {
    const hint = 'join text with `~`, and convert text to a number with `| int`';
    throw new TemplateError(`cannot use ${operator} on ${kindOf(a)} and ${kindOf(b)}`, hint);
  }
  const whole = typeof x === 'bigint' && typeof y === 'bigint' && operator !== '/';
  const result = whole ? integers(operator, x, y) : floats(operator, Number(x), Number(y));
  if (result === undefined || !(Math.abs(Number(result)) < 2 ** 127)) {
    throw new TemplateError(`cannot compute ${x} ${operator} ${y}`, 'the result is undefined or too large');
  }
  return result;
}

/** Every binary operator but `and` and `or`, which decide whether their right side is evaluated. */
export function operate(operator: string, a: Value, b: Value): Value {
  defined(a);
  defined(b);
  switch (operator) {
    case '==':
      return equal(a, b);
    case '!=':
      return !equal(a, b);
    case '<':
      return compare(a, b) < 0;
    case '<=':
      return compare(a, b) <= 0;
    case '>':
      return compare(a, b) > 0;
    case '>=':
      return compare(a, b) >= 0;
    case 'in':
      return contains(b, a);
    case 'not in':
      return !contains(b, a);
    case '~':
      return display(a) + display(b);
    default:
      return arithmetic(operator, a, b);
  }
}

export function itemOf(subject: Value, key: Value): Value | undefined {
  if (isMap(subject)) return subject.get(display(key));
  const items = typeof subject === 'string' ? [...subject] : subject;
  return isList(items) && typeof key === 'bigint' ? items.at(Number(key)) : undefined;
}

export function slice(subject: Value, bounds: readonly Value[]): Value {
  const [start, stop, step = 1] = bounds.map((bound) => (bound === null ? undefined : integer(bound)));
  const items = typeof subject === 'string' ? [...subject] : subject;
  if (!isList(items)) throw wrongKind('text or a list', subject);
  if (step === 0) throw new TemplateError('a slice has a step of 0', 'use another step');
  const after = (index: number): number => (index === -1 ? items.length : index + 1);
  const span =
    step > 0
      ? items.slice(start, stop)
      : items.slice(stop === undefined ? 0 : after(stop), after(start ?? -1)).reverse();
  const picked = span.filter((_, index) => index % step === 0);
  return typeof subject === 'string' ? picked.join('') : picked;
}
