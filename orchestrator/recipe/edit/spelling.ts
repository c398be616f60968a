// Writes a value as YAML text that is ready to stand after `key:` or `-`. Knows nothing of where it goes.

import { isList, isMapping, plainValue, type RecipeValue } from './value.ts';

/** The habits of a file, which new text follows. */
export interface Style {
  /** How far a mapping stands in from its key. */
  readonly indent: number;
  /** How far a list's dashes stand in from its key. May be 0. */
  readonly listIndent: number;
}

export const USUAL_STYLE: Style = { indent: 2, listIndent: 2 };

export interface Spelling {
  /**
   * `inline` starts on the line of its key or dash, and its later lines are indented from that key or dash.
   * `list` and `mapping` are blocks, whose lines are indented from the block's own column.
   */
  readonly form: 'inline' | 'list' | 'mapping';
  readonly lines: readonly string[];
}

/** `bare` leaves the quotes off text such as `1.10`, which only other YAML readers take for a number. */
export type Quoting = 'needed' | 'bare' | 'single' | 'double';

const UNPRINTABLE = /[^\t\n\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd\u{10000}-\u{10ffff}]/u;
const NOT_PLAIN = /^[\s,[\]{}#&*!|>'"%@`]|^[-?:](\s|$)|^(---|\.\.\.)|:(\s|$)|\s#|\s$|[\t\n]/;
const LOOKS_TYPED =
  /^([-+]?(\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?|0x[\da-f]+|0o[0-7]+|[-+]?\.(inf|nan)|yes|no|on|off|\d{4}-\d\d-\d\d|<<|=)$/i;

export function looksTyped(text: string): boolean {
  return LOOKS_TYPED.test(text);
}

function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(
    new RegExp(UNPRINTABLE, 'gu'),
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function spellText(text: string, quoting: Quoting, inFlow = false): string {
  if (quoting === 'double' || UNPRINTABLE.test(text) || text.includes('\n')) return doubleQuoted(text);
  const plain =
    !NOT_PLAIN.test(text) &&
    plainValue(text) === text &&
    (quoting === 'bare' || !looksTyped(text)) &&
    !(inFlow && /[,[\]{}]/.test(text));
  if (plain && quoting !== 'single') return text;
  return quoting === 'single' || /["\\]/.test(text) ? `'${text.replaceAll("'", "''")}'` : doubleQuoted(text);
}

export function spellKey(key: string): string {
  return spellText(key, 'needed', true);
}

/** On one line, and fit to stand inside `[ ]` or `{ }`. */
export function spellFlow(value: RecipeValue, quoting: Quoting = 'needed'): string {
  if (isList(value)) return `[${value.map((item) => spellFlow(item)).join(', ')}]`;
  if (isMapping(value)) {
    const pairs = Object.entries(value).map(([key, item]) => `${spellKey(key)}: ${spellFlow(item)}`);
    return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
  }
  return typeof value === 'string' ? spellText(value, quoting, true) : String(value);
}

export const inline = (text: string): Spelling => ({ form: 'inline', lines: [text] });

export function indented(lines: readonly string[], columns: number): string[] {
  return lines.map((line) => line && ' '.repeat(columns) + line);
}

/** `undefined` for text that a `|` block would not give back exactly. */
export function spellLiteral(text: string, indent: number): Spelling | undefined {
  if (UNPRINTABLE.test(text) || /^\s|^$|\n\s*\n$|\n[ \t]+$/.test(text)) return undefined;
  const lines = indented(text.replace(/\n$/, '').split('\n'), indent);
  return { form: 'inline', lines: [text.endsWith('\n') ? '|' : '|-', ...lines] };
}

/** The lines of `key: value`, or of `- value` where there is no key. */
export function spellEntry(key: string | undefined, { form, lines }: Spelling, style: Style): string[] {
  const [first = '', ...rest] = lines;
  const head = key === undefined ? '-' : `${spellKey(key)}:`;
  if (form === 'inline') return [first ? `${head} ${first}` : head, ...rest];
  if (key === undefined) return [`- ${first}`, ...indented(rest, 2)];
  return [head, ...indented(lines, form === 'list' ? style.listIndent : style.indent)];
}

export function spell(value: RecipeValue, style: Style, quoting: Quoting = 'needed'): Spelling {
  if (typeof value === 'string') {
    return (value.includes('\n') && spellLiteral(value, style.indent)) || inline(spellText(value, quoting));
  }
  if (typeof value !== 'object' || value === null || Object.keys(value).length === 0) return inline(spellFlow(value));
  const lines = Object.entries(value).flatMap(([key, item]) =>
    spellEntry(isList(value) ? undefined : key, spell(item, style), style),
  );
  return { form: isList(value) ? 'list' : 'mapping', lines };
}
