// The filters (`x | lower`) and tests (`x is defined`) that rattler-build offers, and no others.

import { contains, integer, operate } from './operators.ts';
import { TemplateError } from './tokens.ts';
import {
  type Callable,
  checkLength,
  compare,
  defined,
  display,
  isList,
  isNumber,
  isTrue,
  itemsOf,
  type Named,
  sizeOf,
  Undefined,
  type Value,
  wrongKind,
} from './value.ts';

/** Checks the arguments of a call. `body` gets the named ones first, and `null` for any optional one left out. */
export function callable(
  [least, most]: readonly [number, number],
  names: readonly string[],
  body: (named: Named, ...positional: Value[]) => Value,
): Callable {
  return (positional, named) => {
    const unknown = [...named.keys()].find((name) => !names.includes(name));
    if (unknown) {
      const hint = names.length > 0 ? `choose from: ${names.join(', ')}` : 'give the value without a name';
      throw new TemplateError(`no argument named "${unknown}"`, hint);
    }
    if (positional.length < least || positional.length > most) {
      const hint = names.length > 0 ? `these must be given by name: ${names.join(', ')}` : 'check the call';
      throw new TemplateError(`too ${positional.length < least ? 'few' : 'many'} arguments`, hint);
    }
    return body(named, ...positional, ...Array<Value>(most - positional.length).fill(null));
  };
}

/** A callable with no named arguments. */
export function simple(least: number, most: number, body: (...positional: Value[]) => Value): Callable {
  return callable([least, most], [], (_, ...positional) => body(...positional));
}

/** `3.12.1` gives `312`. */
export function shortVersion(version: string, segments = 2): string {
  return version.split('.').slice(0, segments).join('');
}

function text(value: Value): string {
  if (typeof value !== 'string') throw wrongKind('text', value);
  return value;
}

function found(item: Value | undefined): Value {
  return item === undefined
    ? new Undefined(() => new TemplateError('the list is empty', 'add `| default(...)`'))
    : item;
}

function toInteger(value: Value): bigint {
  if (value === null || defined(value) instanceof Undefined) return 0n;
  if (typeof value === 'bigint' || typeof value === 'boolean') return BigInt(value);
  const digits = display(value);
  if (/^[-+]?\d{1,38}$/.test(digits)) return BigInt(digits);
  if (/^[-+]?[\d.]+(e[-+]?\d+)?$/i.test(digits) && Number.isFinite(Number(digits))) {
    return BigInt(Math.trunc(Number(digits)));
  }
  throw new TemplateError(`"${digits}" is not a number`, 'take the part that is, for example with `split`');
}

function split(value: Value, separator: Value, limit: Value): Value {
  const most = limit === null || integer(limit) < 0 ? Infinity : integer(limit);
  if (separator === null) {
    const words = [...text(value).matchAll(/\S+/g)];
    const rest = words[most] ? [text(value).slice(words[most].index)] : [];
    return [...words.slice(0, most).map(([word]) => word), ...rest];
  }
  const parts = separator === '' ? ['', ...text(value), ''] : text(value).split(text(separator));
  return parts.length > most ? [...parts.slice(0, most), parts.slice(most).join(text(separator))] : parts;
}

function trim(value: Value, characters: Value): string {
  if (characters === null) return display(value).trim();
  const [all, unwanted] = [[...display(value)], new Set(display(characters))];
  const kept = (char: string): boolean => !unwanted.has(char);
  return all.slice(all.findIndex(kept), all.findLastIndex(kept) + 1).join('');
}

function replace(value: Value, from: Value, to: Value): string {
  const parts = from === '' ? ['', ...display(value), ''] : display(value).split(display(from));
  checkLength(parts.length * sizeOf(to));
  return parts.join(display(to));
}

function join(value: Value, separator: Value): string {
  checkLength(itemsOf(value).length * sizeOf(separator));
  return itemsOf(value)
    .map(display)
    .join(display(separator ?? ''));
}

/** What `sort` and `unique` compare. */
function sortKey(named: Named): (item: Value) => Value {
  const exact = isTrue(named.get('case_sensitive') ?? false);
  return (item) => (typeof item === 'string' && !exact ? item.toLowerCase() : item);
}

const fallback: Callable = (positional, named) =>
  simple(1, 3, (value, other, lax) => {
    const missing = value instanceof Undefined || (isTrue(lax) && !isTrue(value));
    return missing ? (positional.length > 1 ? other : '') : value;
  })(positional, named);

export const FILTERS: ReadonlyMap<string, Callable> = new Map(
  Object.entries({
    abs: simple(1, 1, (value) => {
      if (!isNumber(value)) throw wrongKind('a number', value);
      return value < 0 ? -value : value;
    }),
    bool: simple(1, 1, isTrue),
    default: fallback,
    first: simple(1, 1, (value) => found(itemsOf(value)[0])),
    int: simple(1, 1, toInteger),
    join: simple(1, 2, join),
    last: simple(1, 1, (value) => found(itemsOf(value).at(-1))),
    length: simple(1, 1, (value) =>
      BigInt(itemsOf(value === null || value instanceof Undefined ? text(value) : value).length),
    ),
    list: simple(1, 1, itemsOf),
    lower: simple(1, 1, (value) => display(value).toLowerCase()),
    max: simple(1, 1, (value) => found(itemsOf(value).toSorted(compare).at(-1))),
    min: simple(1, 1, (value) => found(itemsOf(value).toSorted(compare)[0])),
    replace: simple(3, 3, replace),
    reverse: simple(1, 1, (value) =>
      typeof value === 'string' ? [...value].reverse().join('') : itemsOf(value).toReversed(),
    ),
    sort: callable([1, 1], ['reverse', 'case_sensitive'], (named, value) => {
      const [key, sign] = [sortKey(named), isTrue(named.get('reverse') ?? false) ? -1 : 1];
      return itemsOf(value).toSorted((a, b) => sign * compare(key(a), key(b)));
    }),
    split: simple(1, 3, split),
    trim: simple(1, 2, trim),
    unique: callable([1, 1], ['case_sensitive'], (named, value) => {
      const [key, seen] = [sortKey(named), new Set<string>()];
      return itemsOf(value).filter((item) => seen.size < seen.add(display([key(item)])).size);
    }),
    upper: simple(1, 1, (value) => display(value).toUpperCase()),
    version_to_buildstring: simple(1, 1, (value) => shortVersion(display(value).trim().split(/\s/)[0] ?? '')),
  }),
);

const unary = (test: (value: Value) => boolean): Callable => simple(1, 1, test);
const comparison = (operator: string): Callable => simple(2, 2, (a, b) => operate(operator, a, b));

export const TESTS: ReadonlyMap<string, Callable> = new Map(
  Object.entries({
    boolean: unary((value) => typeof value === 'boolean'),
    defined: unary((value) => !(value instanceof Undefined)),
    endingwith: simple(2, 2, (value, end) => display(value).endsWith(display(end))),
    eq: comparison('=='),
    even: unary((value) => typeof value === 'bigint' && value % 2n === 0n),
    false: unary((value) => value === false),
    float: unary((value) => typeof value === 'number'),
    ge: comparison('>='),
    gt: comparison('>'),
    in: simple(2, 2, (value, container) => contains(container, value)),
    int: unary((value) => typeof value === 'bigint'),
    integer: unary((value) => typeof value === 'bigint'),
    le: comparison('<='),
    lt: comparison('<'),
    ne: comparison('!='),
    none: unary((value) => value === null),
    number: unary(isNumber),
    odd: unary((value) => typeof value === 'bigint' && value % 2n !== 0n),
    sequence: unary(isList),
    startingwith: simple(2, 2, (value, start) => display(value).startsWith(display(start))),
    string: unary((value) => typeof value === 'string'),
    true: unary((value) => value === true),
    undefined: unary((value) => value instanceof Undefined),
  }),
);
