// A recipe's entries as plain data. Templates and conditions stay as they are written.

import { isAlias, isMap, isScalar, isSeq, type Scalar } from 'yaml';
import { parseDocument, type YamlDocument } from '../document.ts';

/** A number that is read is always whole: `1.10` is a version, and so a string. */
export type RecipeValue = string | number | boolean | null | readonly RecipeValue[] | Mapping;

export interface Mapping {
  readonly [key: string]: RecipeValue;
}

export function isList(value: RecipeValue | undefined): value is readonly RecipeValue[] {
  return Array.isArray(value);
}

export function isMapping(value: RecipeValue | undefined): value is Mapping {
  return typeof value === 'object' && value !== null && !isList(value);
}

/** What text without quotes means. */
export function plainValue(text: string): string | number | boolean | null {
  if (/^(|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return text.toLowerCase() === 'true';
  return /^(0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : text;
}

function scalarValue(node: Scalar): RecipeValue {
  const text = String(node.value ?? '');
  return node.type === 'PLAIN' && !node.tag?.endsWith(':str') ? plainValue(text) : text;
}

export function keyOf(key: unknown): string {
  return String((isScalar(key) ? key.value : key) ?? '');
}

/** Without `aliases`, an alias is not expanded: it becomes a text that no file can hold. */
export function dataOf(node: unknown, aliases?: YamlDocument['aliases']): RecipeValue {
  if (isAlias(node)) return aliases ? dataOf(aliases.get(node), aliases) : `\0*${node.source}`;
  if (isSeq(node)) return node.items.map((item) => dataOf(item, aliases));
  if (isMap(node)) return Object.fromEntries(node.items.map(({ key, value }) => [keyOf(key), dataOf(value, aliases)]));
  return isScalar(node) ? scalarValue(node) : null;
}

/** Reads YAML or JSON. `file` is only named in errors. */
export function parseValue(text: string, file: string): RecipeValue {
  const { yaml, aliases } = parseDocument(text, file);
  return dataOf(yaml.contents, aliases);
}

export function childOf(value: RecipeValue | undefined, step: string): RecipeValue | undefined {
  if (isList(value)) return /^(0|[1-9]\d*)$/.test(step) ? value[Number(step)] : undefined;
  return isMapping(value) && Object.hasOwn(value, step) ? value[step] : undefined;
}

/** Keys may stand in any order, and a fraction equals the text that it is read back as. */
export function sameValue(a: RecipeValue | undefined, b: RecipeValue | undefined): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    const read = (value: typeof a): typeof a => (typeof value === 'number' ? plainValue(String(value)) : value);
    return read(a) === read(b);
  }
  const keys = Object.keys(a);
  return (
    isList(a) === isList(b) &&
    keys.length === Object.keys(b).length &&
    keys.every((key) => sameValue(childOf(a, key), childOf(b, key)))
  );
}
