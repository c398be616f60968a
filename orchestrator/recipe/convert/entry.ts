// The tree that both formats are held in: entries with conditions, where one key may stand several times.

import type { Segment } from '../edit/segments.ts';
import type { Expression } from '../template/expression.ts';
import type { Origin } from './findings.ts';
import type { Condition } from './logic.ts';

export interface Entry extends Origin {
  /** The last line of its value. */
  readonly last: number;
  /** Empty for a list item. */
  readonly key: string;
  /** Includes the conditions of the entries that hold it. */
  readonly when: Condition;
  readonly kind: 'text' | 'list' | 'mapping';
  /** Of a text. */
  readonly segments: readonly Segment[];
  /** Whether a text is one even if it looks like a number or a boolean. */
  readonly quoted: boolean;
  /** Of a list or a mapping. */
  readonly children: readonly Entry[];
}

/** These make an entry that stands where `like` stood, and under its condition. */
export function text(like: Entry, key: string, segments: readonly Segment[]): Entry {
  return { ...like, key, kind: 'text', segments, quoted: false, children: [] };
}

export function holder(like: Entry, key: string, kind: 'list' | 'mapping', children: readonly Entry[]): Entry {
  return { ...like, key, kind, segments: [], children };
}

/** The entry under the last key of `path`, inside mappings for the keys before it. */
export function placed(path: string, entry: Entry): Entry {
  const [key = '', ...rest] = path.split('.');
  return rest.length > 0 ? holder(entry, key, 'mapping', [placed(rest.join('.'), entry)]) : { ...entry, key };
}

export function isEmpty(entry: Entry): boolean {
  return entry.kind === 'text' ? entry.segments.length === 0 && !entry.quoted : entry.children.every(isEmpty);
}

/** Of a text that has no expression in it. */
export function literal(entry: Entry | undefined): string | undefined {
  const [only = '', more] = entry?.segments ?? [];
  return entry?.kind === 'text' && typeof only === 'string' && more === undefined ? only : undefined;
}

/** All the entries at a dotted path below these. */
export function select(entries: readonly Entry[], path: string): Entry[] {
  const [key, ...rest] = path.split('.');
  const found = entries.filter((entry) => entry.key === key && !isEmpty(entry));
  return rest.length > 0
    ? select(
        found.flatMap(({ children }) => children),
        rest.join('.'),
      )
    : found;
}

/** The items of a list and of the lists in it; any other entry is its own only item. */
export function itemsOf(entry: Entry): Entry[] {
  return isEmpty(entry) ? [] : entry.kind === 'list' ? entry.children.flatMap(itemsOf) : [{ ...entry, key: '' }];
}

export function withExpressions(entry: Entry, change: (node: Expression, entry: Entry) => Expression): Entry {
  return {
    ...entry,
    when: entry.when && change(entry.when, entry),
    segments: entry.segments.map((each) => (typeof each === 'string' ? each : change(each, entry))),
    children: entry.children.map((child) => withExpressions(child, change)),
  };
}
