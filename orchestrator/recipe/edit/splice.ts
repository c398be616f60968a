// The smallest changes of text that replace, insert or remove one entry. Proposes them; change.ts checks them.

import { isMap, isSeq } from 'yaml';
import {
  breakAt,
  childrenOf,
  columnOf,
  commentsStart,
  type Entry,
  isBlank,
  isBlock,
  isBlockScalar,
  isInFlow,
  lineEnd,
  lineStart,
  nextLine,
  startsLine,
  valueEnd,
  valueStart,
} from './layout.ts';
import { indented, inline, type Spelling, type Style, spellEntry, spellKey } from './spelling.ts';

export function splice(text: string, from: number, to: number, insertion = ''): string {
  return text.slice(0, from) + insertion + text.slice(to);
}

/** Lines that follow another: each with a break before it. */
function below(lines: readonly string[], columns: number, eol: string): string {
  return indented(lines, columns)
    .map((line) => eol + line)
    .join('');
}

/** The end of the line before the one that `offset` is in. */
function previousLineEnd(text: string, offset: number): number {
  const start = lineStart(text, offset);
  return Math.max(0, start - (text[start - 2] === '\r' ? 2 : 1));
}

function replaceRoot(text: string, root: Entry, { lines: [first = '', ...rest] }: Spelling): string {
  const eol = breakAt(text, root.start);
  if (isBlank(root.node)) return `${text}${/(^|\n)$/.test(text) ? '' : eol}${first}${below(rest, 0, eol)}${eol}`;
  const start = valueStart(root);
  return splice(text, start, valueEnd(text, root), first + below(rest, columnOf(text, start), eol));
}

export function replaceValue(text: string, entry: Entry, spelling: Spelling, style: Style): string {
  if (!entry.parent) return replaceRoot(text, entry, spelling);
  const { node, head } = entry;
  const { form, lines } = spelling;
  const [first = '', ...rest] = lines;
  const [start, end] = [valueStart(entry), valueEnd(text, entry)];
  const simple = !isBlank(node) && !isBlock(node) && !isBlockScalar(node);
  if (isInFlow(entry)) return splice(text, start, end, simple ? first : ` ${first}`);
  if (simple && form === 'inline' && rest.length === 0) return splice(text, start, end, first);

  const eol = breakAt(text, head);
  const last = lineEnd(text, end);
  if (isBlock(node) && form === (isSeq(node) ? 'list' : 'mapping')) {
    return splice(text, start, last, first + below(rest, columnOf(text, start), eol));
  }
  // The comment on the key's line, and those between that line and the value, outlive the value.
  const headEnd = lineEnd(text, head);
  const later = start > headEnd;
  const between = later ? text.slice(headEnd, previousLineEnd(text, start)) : '';
  let comment = simple ? text.slice(end, last) : '';
  if (later || isBlank(node)) comment = text.slice(head, headEnd) || comment;
  else if (isBlockScalar(node)) comment = text.slice(start, headEnd).replace(/^[|>][-+\d]*/, '');

  const column = columnOf(text, entry.start);
  const gap = later || isBlank(node) ? ' ' : text.slice(head, start);
  if (form === 'inline') return splice(text, head, last, gap + first + comment + below(rest, column, eol) + between);
  if (isSeq(entry.parent.node) && head === entry.start + 1) {
    return splice(text, head, last, ` ${first}${comment}${between}${below(rest, column + 2, eol)}`);
  }
  const inward = form === 'list' && isMap(entry.parent.node) ? style.listIndent : style.indent;
  return splice(text, head, last, comment + between + below(lines, column + inward, eol));
}

/** The end of an entry's last line, or of the comments after it that are indented as its content. */
function outerEnd(text: string, entry: Entry): number {
  const inner = new RegExp(`^ {${columnOf(text, entry.start) + 1},}#`);
  let end = lineEnd(text, valueEnd(text, entry));
  for (let next = nextLine(text, end); inner.test(text.slice(next, lineEnd(text, next))); next = nextLine(text, end)) {
    end = lineEnd(text, next);
  }
  return end;
}

/** Whether an item of `[ ]` or `{ }` shares its lines with no other and with neither bracket. */
function hasOwnLines(text: string, entry: Entry): boolean {
  const end = valueEnd(text, entry);
  return startsLine(text, entry.start) && /^[ \t]*,?([ \t]+#.*|[ \t]*)$/.test(text.slice(end, lineEnd(text, end)));
}

function insertInFlow(text: string, parent: Entry, index: number, item: string): string {
  const children = childrenOf(parent);
  const [previous, next] = [children[index - 1], children[index]];
  const eol = breakAt(text, (next ?? previous ?? parent).start);
  if (next) {
    const gap = startsLine(text, next.start) ? eol + text.slice(lineStart(text, next.start), next.start) : ' ';
    return splice(text, next.start, next.start, `${item},${gap}`);
  }
  if (!previous) return splice(text, valueStart(parent) + 1, valueStart(parent) + 1, item);
  const end = valueEnd(text, previous);
  if (!hasOwnLines(text, previous)) return splice(text, end, end, `, ${item}`);
  const rest = text.slice(end, lineEnd(text, end));
  const line = below([item], columnOf(text, previous.start), eol);
  return splice(text, end, end + rest.length, /^\s*,/.test(rest) ? `${rest}${line},` : `,${rest}${line}`);
}

/** `key` is for a mapping. The parent is a block or has brackets. */
export function insertEntry(
  text: string,
  parent: Entry,
  index: number,
  key: string | undefined,
  spelling: Spelling,
  style: Style,
): string {
  const children = childrenOf(parent);
  const [previous, next] = [children[index - 1], children[index]];
  const neighbour = previous ?? next;
  if (!isBlock(parent.node) || !neighbour) {
    return insertInFlow(text, parent, index, `${key === undefined ? '' : `${spellKey(key)}: `}${spelling.lines[0]}`);
  }
  const lines = spellEntry(key, spelling, style);
  const column = columnOf(text, neighbour.start);
  const eol = breakAt(text, neighbour.start);
  const spaced = !parent.parent && children.slice(1).some((child) => isAfterBlankLine(text, child));
  if (previous) {
    const end = outerEnd(text, previous);
    return splice(text, end, end, below(spaced ? ['', ...lines] : lines, column, eol));
  }
  const added = below(spaced ? [...lines, ''] : lines, column, eol).slice(eol.length) + eol;
  if (!startsLine(text, neighbour.start)) {
    return splice(text, neighbour.start, neighbour.start, added.slice(column) + ' '.repeat(column));
  }
  // Comments at the top of a file are about the file; others are about the entry below them.
  const at = parent.parent ? commentsStart(text, neighbour) : lineStart(text, neighbour.start);
  return splice(text, at, at, added);
}

function isAfterBlankLine(text: string, entry: Entry): boolean {
  const start = commentsStart(text, entry);
  return start > 0 && text.slice(lineStart(text, start - 1), start).trim() === '';
}

/** Takes out whole lines. A file that ended without a line break still does. */
function removeLines(text: string, from: number, to: number): string {
  const end = nextLine(text, to);
  return splice(text, text[end - 1] === '\n' ? lineStart(text, from) : previousLineEnd(text, from), end);
}

export function removeEntry(text: string, entry: Entry, parent: Entry, style: Style): string {
  const siblings = childrenOf(parent);
  const index = siblings.indexOf(entry);
  const [previous, next] = [siblings[index - 1], siblings[index + 1]];
  const end = valueEnd(text, entry);
  if (isInFlow(entry)) {
    const comma = /^[ \t]*(,[ \t]*)?/.exec(text.slice(end, lineEnd(text, end)))?.[0] ?? '';
    if (hasOwnLines(text, entry) && (comma.includes(',') || !next)) return removeLines(text, entry.start, end);
    if (next) return splice(text, entry.start, comma.includes(',') ? end + comma.length : next.start);
    return previous ? splice(text, valueEnd(text, previous), end) : splice(text, entry.start, end + comma.length);
  }
  if (!previous && !next) return replaceValue(text, parent, inline(isSeq(parent.node) ? '[]' : '{}'), style);
  if (startsLine(text, entry.start)) {
    // A section takes along the blank line that set it apart.
    const spaced = !parent.parent && commentsStart(text, entry) === lineStart(text, entry.start);
    const from = spaced && isAfterBlankLine(text, entry) ? lineStart(text, entry.start) - 1 : entry.start;
    const following = nextLine(text, end);
    const opensFile = !parent.parent && !previous && lineEnd(text, following) === following;
    return opensFile ? removeLines(text, entry.start, following) : removeLines(text, from, end);
  }
  // It shares its line with the dash of the item that it is in.
  const last = lineEnd(text, end);
  if (next && lineStart(text, next.start) === nextLine(text, last)) return splice(text, entry.start, next.start);
  return splice(text, text.slice(0, entry.start).trimEnd().length, last);
}
