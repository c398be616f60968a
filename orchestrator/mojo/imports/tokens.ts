// Cuts Mojo source into names and marks, leaving out comments and the text of strings. Knows no grammar.

export interface Token {
  /** `line` starts a logical line; its text is empty. A string is the mark `"`. */
  readonly kind: 'name' | 'mark' | 'line';
  readonly text: string;
  readonly start: number;
  /** Of a string: the offset after its closing quote, if it has one. */
  end?: number;
}

/** Letters, digits, `_`, `$` and all beyond ASCII. */
const isNameChar = (code: number): boolean =>
  (code >= 97 && code <= 122) ||
  (code >= 65 && code <= 90) ||
  (code >= 48 && code <= 57) ||
  code === 95 ||
  code === 36 ||
  code > 127;

/** The compiler passes over a NUL as it does a space. */
export const isBlank = (char: string | undefined): boolean => char === ' ' || char === '\t' || char === '\0';

/** A vertical tab and a form feed end a line, and so a comment, too. */
const isLineEnd = (char: string | undefined): boolean =>
  char === '\n' || char === '\r' || char === '\v' || char === '\f';

/** Inside a string, a run with nothing that could end it or open a field. */
const PLAIN_TEXT = /[^"'\\\n{]+/y;
const TEMPLATE_PREFIX = /^(?:r?[tf]|[tf]r)$/i;
/** Templates nest by recursion, so a file of nothing but openings must not exhaust the stack. */
const DEEPEST_TEMPLATE = 32;

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let at = text.charCodeAt(0) === 0xfeff ? 1 : 0;

  const lineEnd = (from: number): number => {
    let end = from;
    while (end < text.length && !isLineEnd(text[end])) end++;
    return end;
  };

  /** The braces of a t-string hold code, which can name an import and can hold the same quotes again. */
  function string(quote: string, template: boolean, nesting: number): void {
    const close = text.startsWith(quote.repeat(3), at) ? quote.repeat(3) : quote;
    const token: Token = { kind: 'mark', text: '"', start: at };
    tokens.push(token);
    at += close.length;
    while (at < text.length) {
      PLAIN_TEXT.lastIndex = at;
      if (PLAIN_TEXT.test(text)) at = PLAIN_TEXT.lastIndex;
      if (at === text.length) return;
      const char = text[at];
      if (char === quote && text.startsWith(close, at)) {
        at += close.length;
        token.end = at;
        return;
      }
      if (char === '\n' && close.length === 1) return;
      at++;
      if (char === '\\' && !(template && text[at] === '{')) at += text.startsWith('\r\n', at) ? 2 : 1;
      else if (char === '{' && template && text[at] === '{') at++;
      else if (char === '{' && template && nesting < DEEPEST_TEMPLATE) code(nesting + 1);
    }
  }

  function code(nesting: number): void {
    let depth = nesting > 0 ? 1 : 0;
    let fresh = nesting === 0;
    while (at < text.length) {
      while (text.charCodeAt(at) === 32) at++;
      const start = at;
      const char = text[at];
      if (char === undefined) return;
      if (isBlank(char)) at++;
      else if (isLineEnd(char)) {
        at++;
        fresh ||= depth === 0;
      } else if (char === '#') at = lineEnd(at);
      else if (char === '\\') {
        do at++;
        while (isBlank(text[at]));
        at += text.startsWith('\r\n', at) ? 2 : 1;
      } else {
        if (fresh) tokens.push({ kind: 'line', text: '', start });
        fresh = false;
        if (char === '"' || char === "'") string(char, false, nesting);
        else if (char === '`') {
          const close = text.indexOf('`', at + 1);
          const end = close < 0 || text.slice(at, close).includes('\n') ? lineEnd(at) : close;
          tokens.push({ kind: 'name', text: text.slice(at + 1, end), start });
          at = end + 1;
        } else if (isNameChar(text.charCodeAt(at))) {
          while (isNameChar(text.charCodeAt(at))) at++;
          const [word, next] = [text.slice(start, at), text[at]];
          if (next === '"' || next === "'") string(next, TEMPLATE_PREFIX.test(word), nesting);
          else tokens.push({ kind: 'name', text: word, start });
        } else {
          at++;
          tokens.push({ kind: 'mark', text: char, start });
          if (char === '(' || char === '[' || char === '{') depth++;
          else if (char === ')' || char === ']' || char === '}') depth = Math.max(0, depth - 1);
          if (nesting > 0 && depth === 0) return;
        }
      }
    }
  }

  code(0);
  return tokens;
}

/** The line and column of every token. Comments change it only where they move code. */
export function layoutOf(text: string, tokens = tokenize(text)): Uint8Array {
  const places = new Uint32Array(2 * tokens.length);
  let [line, lineStart, lineEnd, at] = [0, 0, -1, 0];
  for (const { start } of tokens) {
    while (lineEnd < start) {
      lineStart = lineEnd + 1;
      lineEnd = text.indexOf('\n', lineStart);
      if (lineEnd < 0) lineEnd = text.length;
      line++;
    }
    places[at++] = line;
    places[at++] = start - lineStart;
  }
  return new Uint8Array(places.buffer);
}
