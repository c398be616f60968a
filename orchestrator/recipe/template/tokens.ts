// Splits the inside of `${{ }}` or `{% %}` into tokens.

/** A fault in a template. Whoever knows where the template stands turns it into a diagnostic. */
export class TemplateError extends Error {
  readonly hint: string;
  /** Into the template's text. Filled in by the innermost expression that knows it. */
  offset: number | undefined;

  constructor(message: string, hint: string, offset?: number) {
    super(message);
    this.hint = hint;
    this.offset = offset;
  }
}

export interface Token {
  readonly kind: 'name' | 'string' | 'number' | 'symbol' | 'end';
  /** A string's is its value. The end's is its delimiter, if it has one. */
  readonly text: string;
  readonly offset: number;
}

const SPACE = /\s*/y;
const PATTERNS = [
  ['name', /[A-Za-z_]\w*/y],
  ['number', /0[xob][\da-f_]+|\d[\d_]*(\.\d[\d_]*)?(e[+-]?\d+)?/iy],
  ['symbol', /\*\*|\/\/|[=!<>]=|[-+*/%.,:~|=<>()[\]{}]/y],
] as const;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

export function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

/** The value of the string that opens at `start`, and the offset after it. */
function stringAt(text: string, start: number): [string, number] {
  let end = start + 1;
  while (end < text.length && text[end] !== text[start]) end += text[end] === '\\' ? 2 : 1;
  if (end >= text.length) throw new TemplateError('this string is never closed', 'add the closing quote', start);
  const value = text.slice(start + 1, end).replace(/\\(u[\da-fA-F]{4}|x[\da-fA-F]{2}|.)/gs, (_, code: string) => {
    if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
    return ESCAPES[code] ?? (/["'\\/]/.test(code) ? code : `\\${code}`);
  });
  return [value, end + 1];
}

/** The tokens from `start` to the sticky pattern `closer`, or to the end of the text. The last is of kind `end`. */
export function tokenize(text: string, start: number, closer?: RegExp): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (let offset = start; ; ) {
    offset += matchAt(SPACE, text, offset)?.length ?? 0;
    const delimiter = closer && depth <= 0 ? matchAt(closer, text, offset) : undefined;
    if (delimiter || (!closer && offset >= text.length)) {
      tokens.push({ kind: 'end', text: delimiter ?? '', offset });
      return tokens;
    }
    if (offset >= text.length) throw new TemplateError('this is never closed', 'check its brackets', start - 2);
    if (text[offset] === '"' || text[offset] === "'") {
      const [value, end] = stringAt(text, offset);
      tokens.push({ kind: 'string', text: value, offset });
      offset = end;
      continue;
    }
    const found = PATTERNS.find(([, pattern]) => matchAt(pattern, text, offset));
    if (!found) {
      const hint = text.startsWith('${{', offset)
        ? 'this is an expression already: write it without `${{ }}`'
        : 'an expression has `and`, `or` and `not` for logic, and quotes around text';
      throw new TemplateError(`unexpected "${text[offset]}" in an expression`, hint, offset);
    }
    const word = matchAt(found[1], text, offset) ?? '';
    if ('([{'.includes(word)) depth++;
    if (')]}'.includes(word)) depth--;
    tokens.push({ kind: found[0], text: word, offset });
    offset += word.length;
  }
}
