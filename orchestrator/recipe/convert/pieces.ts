// Cuts a meta.yaml into text, Jinja tags and line ends, and takes the `# [selector]` off each line.

import { platformVariables } from '../subdir.ts';
import { matchAt } from '../template/tokens.ts';
import type { Findings } from './findings.ts';

export interface Piece {
  readonly kind: 'text' | 'value' | 'statement' | 'comment' | 'newline';
  /** Of a tag, what stands between its delimiters. */
  readonly text: string;
  readonly line: number;
  /** The line that it ends on. */
  readonly last: number;
  readonly selector: string | undefined;
}

const PLATFORM_WORDS = new Set([...platformVariables('linux-64', 'linux-64').keys(), 'and', 'or', 'not']);

/** A line without its selector, and the selector. */
function cutSelector(line: string): [string, string | undefined] {
  if (/^\s*#/.test(line) || !line.includes(']') || line.length > 4096) return [line, undefined];
  const usual = /(?<![$\w{])#\s*\[(.*)\]([^[\]()]*)$/.exec(line);
  if (usual) {
    const remark = usual[2]?.replace(/^[\s#]+/, '');
    return [line.slice(0, usual.index).trimEnd() + (remark ? `  # ${remark}` : ''), usual[1]];
  }
  // conda-build also takes one that follows a comment, or that has no `#` at all.
  const loose = /(?<=[^\s:-])\s+\[([^[\]]+)\]\s*$/.exec(line);
  const isSelector = loose?.[1]
    ?.match(/[A-Za-z_]\w*/g)
    ?.every((word) => PLATFORM_WORDS.has(word) || /^py\d*k?$/.test(word));
  return loose && isSelector ? [line.slice(0, loose.index), loose[1]] : [line, undefined];
}

/** conda-build drops these before Jinja sees them, so one may stand inside a tag. */
const COMMENT_LINE = /\n[ \t]*#.*/y;

/** The offset of `closer`, outside quotes and braces; -1 if there is none before `limit`. */
function closerOf(text: string, from: number, limit: number, closer: string): number {
  let [quote, braces] = ['', 0];
  for (let at = from; at < limit; at++) {
    const char = text[at];
    if (quote) {
      if (char === '\\') at++;
      else if (char === quote) quote = '';
    } else if (char === '\n') at += (matchAt(COMMENT_LINE, text, at)?.length ?? 1) - 1;
    else if (braces <= 0 && text.startsWith(closer, at)) return at;
    else if (char === '"' || char === "'") quote = char;
    else if (char === '{' || char === '}') braces += char === '{' ? 1 : -1;
  }
  return -1;
}

/** A list that is written an item a line may have a selector on each. Those become conditions inside the list. */
function withInnerSelectors(source: string, selectors: readonly (string | undefined)[]): string {
  const [own] = selectors;
  return source
    .split('\n')
    .map((line, index) => {
      const selector = selectors[index];
      if (index > 0 && /^\s*#/.test(line)) return '';
      return selector && selector !== own ? `] + ([${line}] if ${selector} else []) + [` : line;
    })
    .join('\n');
}

export function piecesOf(lines: readonly string[], findings: Findings): Piece[] {
  const cut = lines.map(cutSelector);
  const text = `${cut.map(([line]) => line).join('\n')}\n`;
  const selectors = cut.map(([, selector]) => selector);
  const isComment = lines.map((line) => /^\s*#/.test(line));
  const lastCommentEnd = text.lastIndexOf('#}');
  const pieces: Piece[] = [];
  let [at, line, isRaw] = [0, 1, false];
  const push = (kind: Piece['kind'], content: string, end: number): void => {
    const last = line + text.slice(at, end).split('\n').length - 1;
    const isLongTag = last > line && (kind === 'value' || kind === 'statement');
    const source = isLongTag ? withInnerSelectors(content, selectors.slice(line - 1, last)) : content;
    for (const comment of isLongTag ? lines.slice(line, last).filter((each) => /^\s*#/.test(each)) : []) {
      pieces.push({ kind: 'comment', text: comment.trim().slice(1), line, last: line, selector: undefined });
    }
    const isBreak = kind === 'newline';
    if (content || isBreak) {
      pieces.push({ kind, text: source, line, last: isBreak ? line : last, selector: selectors[line - 1] });
    }
    [at, line] = [end, last];
  };
  const opener = /\n|\{%[-+]?\s*(?:end)?raw\s*[-+]?%\}|\{[{%#]/g;
  for (let found = opener.exec(text); found; found = opener.exec(text)) {
    const [mark, start] = [found[0], found.index];
    const inComment = isComment[line - 1];
    let close = start + mark.length;
    if (mark.length === 2) {
      if (isRaw || (inComment && mark !== '{{') || (mark === '{#' && start + 2 > lastCommentEnd)) continue;
      const limit = inComment ? Math.min(start + 1024, text.indexOf('\n', start)) : text.length;
      close = mark === '{#' ? text.indexOf('#}', close) : closerOf(text, close, limit, mark === '{{' ? '}}' : '%}');
      if (close < 0 && inComment) continue;
      if (close < 0) findings.refuse(line, `this "${mark}" is never closed`, 'check its brackets and quotes');
    }
    push('text', text.slice(at, start), start);
    if (mark === '\n') push('newline', '', close);
    else if (mark.length > 2) {
      isRaw = !mark.includes('endraw');
      push('statement', 'raw', close);
    } else {
      const kind = mark === '{{' ? 'value' : mark === '{%' ? 'statement' : 'comment';
      // The marks that trim white space are dropped: every line of YAML needs the white space that it has.
      push(kind, text.slice(start + 2, close).replace(/^[-+]|[-+]$/g, '') || ' ', close + 2);
    }
    opener.lastIndex = at;
  }
  return pieces;
}
