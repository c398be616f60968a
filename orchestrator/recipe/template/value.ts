// The values that templates compute with, and how they print, compare and count as true.

import { LIMITS } from '../limits.ts';
import { TemplateError } from './tokens.ts';

/** What an unknown name or a missing item gives. Most uses of it are an error, raised where it is used. */
export class Undefined {
  /** Absent for an `if` with no `else`, which prints as nothing. */
  readonly fault: (() => TemplateError) | undefined;

  constructor(fault?: () => TemplateError) {
    this.fault = fault;
  }
}

export type Named = ReadonlyMap<string, Value>;
export type Callable = (positional: readonly Value[], named: Named) => Value;

/** A `bigint` is an integer and a `number` a float, since `1` and `1.0` print differently. */
export type Value =
  string | boolean | bigint | number | null | Undefined | readonly Value[] | ReadonlyMap<string, Value> | Callable;

export type Json = string | boolean | number | null | readonly Json[] | { readonly [key: string]: Json };

export const isList = (value: Value): value is readonly Value[] => Array.isArray(value);
export const isMap = (value: Value): value is ReadonlyMap<string, Value> => value instanceof Map;
export const isNumber = (value: Value): value is bigint | number =>
  typeof value === 'bigint' || typeof value === 'number';

export function defined(value: Value): Value {
  if (value instanceof Undefined && value.fault) throw value.fault();
  return value;
}

export function kindOf(value: Value): string {
  if (value === null) return 'none';
  if (value instanceof Undefined) return 'nothing';
  if (isList(value)) return 'a list';
  if (isMap(value)) return 'a mapping';
  return isNumber(value) ? 'a number' : `a ${typeof value}`;
}

export function wrongKind(wanted: string, value: Value): TemplateError {
  const hint = 'quote a number that is meant as text, and convert text with `| int`';
  return new TemplateError(`expected ${wanted}, found ${kindOf(defined(value))}`, hint);
}

export function checkLength(length: number): void {
  if (length <= LIMITS.templateValue) return;
  throw new TemplateError(`a template makes a value of over ${LIMITS.templateValue} characters`, 'make it smaller');
}

const sizes = new WeakMap<object, { size: number; depth: number }>();

function extentOf(value: Value): { size: number; depth: number } {
  if (!isList(value) && !isMap(value)) return { size: typeof value === 'string' ? value.length + 1 : 1, depth: 0 };
  let extent = sizes.get(value);
  if (extent) return extent;
  extent = { size: 1, depth: 1 };
  for (const item of isList(value) ? value : [...value].flat()) {
    const { size, depth } = extentOf(item);
    extent.size += size;
    extent.depth = Math.max(extent.depth, depth + 1);
  }
  if (extent.depth > LIMITS.depth) throw new TemplateError(`a value is nested over ${LIMITS.depth} deep`, 'flatten it');
  sizes.set(value, extent);
  return extent;
}

/** Characters and items, with a list counted as often as it occurs. */
export function sizeOf(value: Value): number {
  return extentOf(value).size;
}

export function isTrue(value: Value): boolean {
  if (defined(value) instanceof Undefined) return false;
  return isList(value) ? value.length > 0 : isMap(value) ? value.size > 0 : Boolean(value);
}

export function display(value: Value): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isInteger(value) ? `${BigInt(value)}.0` : String(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (value === null) return 'none';
  const inner = (item: Value): string => (typeof item === 'string' ? JSON.stringify(item) : display(item));
  if (isList(value)) return `[${value.map(inner).join(', ')}]`;
  if (isMap(value)) return `{${[...value].map(([key, item]) => `${inner(key)}: ${inner(item)}`).join(', ')}}`;
  if (typeof value === 'function') throw new TemplateError('a function is used as a value', 'call it with ( )');
  defined(value);
  return '';
}

export function itemsOf(value: Value): readonly Value[] {
  if (isList(value)) return value;
  if (isMap(value)) return [...value.keys()];
  if (typeof value === 'string') return [...value];
  if (value === null || defined(value) instanceof Undefined) return [];
  throw wrongKind('a list', value);
}

/** Values of different kinds are ordered by kind, so `"3" > 10`. */
function rank(value: Value): number {
  const kinds = ['nothing', 'none', 'a boolean', 'a number', 'a string', 'a list', 'a mapping', 'a function'];
  return kinds.indexOf(kindOf(value));
}

export function compare(a: Value, b: Value): number {
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (isMap(a) && isMap(b)) return compare([...a], [...b]);
  if (isList(a) && isList(b)) {
    for (const [index, item] of a.slice(0, b.length).entries()) {
      const order = compare(item, b[index] ?? null);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a === null || b === null || typeof a === 'object' || typeof a === 'function') return 0;
  return a < b ? -1 : a > b ? 1 : 0;
}

export function equal(a: Value, b: Value): boolean {
  const numeric = (value: Value): Value => (typeof value === 'boolean' ? BigInt(value) : value);
  return compare(numeric(a), numeric(b)) === 0;
}

export function toJson(value: Value): Json {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (isList(value)) return value.map(toJson);
  if (isMap(value)) return Object.fromEntries([...value].map(([key, item]) => [key, toJson(item)]));
  return value instanceof Undefined || typeof value === 'function' ? null : value;
}

/** What unquoted YAML means to rattler-build: a boolean, a 64-bit integer or else text, so `1.10` stays `1.10`. */
export function coerce(text: string): string | boolean | bigint {
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return text.toLowerCase() === 'true';
  if (!/^[-+]?\d{1,30}$/.test(text)) return text;
  return BigInt.asIntN(64, BigInt(text)) === BigInt(text) ? BigInt(text) : text;
}
