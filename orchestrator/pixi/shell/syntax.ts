// Parses the shell dialect of pixi's tasks. It has pipes, lists, redirects and substitutions, and no loops or `if`.

export type Part =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'quoted'; readonly parts: Word }
  | { readonly kind: 'output'; readonly script: Script }
  | { readonly kind: 'braces'; readonly choices: readonly Word[] };

export type Word = readonly Part[];

export interface Redirect {
  /** The descriptors that it replaces. */
  readonly streams: readonly number[];
  readonly flags: 'r' | 'w' | 'a';
  /** A file, or another descriptor. */
  readonly to: Word | number;
}

export interface Command {
  readonly assignments: readonly (readonly [string, Word])[];
  readonly words: readonly Word[];
  readonly subshell: Script | undefined;
  readonly redirects: readonly Redirect[];
}

export interface Pipeline {
  /** Whether it runs after a success or after a failure of what stands before it. */
  readonly after: '&&' | '||' | undefined;
  readonly negated: boolean;
  readonly commands: readonly Command[];
}

export type Script = readonly { readonly pipelines: readonly Pipeline[]; readonly background: boolean }[];

export class ScriptError extends Error {}

const RESERVED = /(?:if|then|else|elif|fi|do|done|case|esac|while|until|for|in)(?=[\s;&|()]|$)/y;
const BLANKS = /(?:[^\S\r\n]|\\\r?\n)*(?:#[^\r\n]*)?/y;
const BLANK_LINES = /(?:\s|\\\r?\n|#[^\r\n]*)*/y;
const MOST_NESTED = 100;
const MOST_IN_RANGE = 100_000;
const STDERR_TO_STDOUT: Redirect = { streams: [2], flags: 'w', to: 1 };

const text = (value: string): Part => ({ kind: 'text', text: value });

/** `1..5`, `10..0..2` or `a..e`. */
function rangeOf(body: string): string[] | undefined {
  const numbers = /^([+-]?\d+)\.\.([+-]?\d+)(?:\.\.[+-]?(\d+))?$/.exec(body);
  const letters = /^([!-~])\.\.([!-~])$/.exec(body);
  const ends = numbers?.slice(1, 3).map(Number) ?? letters?.slice(1, 3).map((char) => char.charCodeAt(0));
  const [from = 0, to = 0] = ends ?? [];
  const step = Number(numbers?.[3] ?? 1);
  const length = Math.floor(Math.abs(to - from) / step) + 1;
  if (!ends || !(length <= MOST_IN_RANGE)) return undefined;
  const values = Array.from({ length }, (_, index) => from + index * step * Math.sign(to - from));
  return values.map((value) => (numbers ? String(value) : String.fromCharCode(value)));
}

class Parser {
  readonly #source: string;
  /** Where a `{` turned out to be plain text. Trying each again would take exponential time. */
  readonly #plainBraces = new Set<number>();
  #at = 0;
  #depth = 0;

  constructor(source: string) {
    this.#source = source;
  }

  whole(): Script {
    const script = this.#script();
    if (this.#at < this.#source.length) this.#fail('unexpected text');
    return script;
  }

  #take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#source) ?? undefined;
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  #fail(problem: string, at = this.#at): never {
    const rest = this.#source.slice(at, at + 40).split('\n')[0];
    throw new ScriptError(`${problem} at ${rest ? `\`${rest}\`` : 'the end of a line'}`);
  }

  #nested<T>(parse: () => T): T {
    if (++this.#depth > MOST_NESTED) this.#fail('too deeply nested');
    const parsed = parse();
    this.#depth--;
    return parsed;
  }

  #script(): Script {
    const items: Script[number][] = [];
    for (this.#take(BLANK_LINES); !this.#take(/(?=\)|$)/y); this.#take(BLANK_LINES)) {
      const pipelines = [this.#pipeline(undefined)];
      for (let link = this.#take(/&&|\|\|/y); link; link = this.#take(/&&|\|\|/y))
        pipelines.push(this.#pipeline(link[0] === '&&' ? '&&' : '||'));
      const separator = this.#take(/[;&\r\n]|(?=\)|$)/y) ?? this.#fail('unexpected text');
      items.push({ pipelines, background: separator[0] === '&' });
    }
    return items;
  }

  #bracketed(): Script {
    const start = this.#at - 1;
    const script = this.#nested(() => this.#script());
    return this.#take(/\)/y) ? script : this.#fail('an unclosed bracket', start);
  }

  #pipeline(after: Pipeline['after']): Pipeline {
    this.#take(BLANK_LINES);
    const negated = this.#take(/!\s+/y) !== undefined;
    const commands: Command[] = [];
    for (;;) {
      const command = this.#command();
      const pipe = this.#take(/\|&|\|(?!\|)/y)?.[0];
      commands.push(pipe === '|&' ? { ...command, redirects: [...command.redirects, STDERR_TO_STDOUT] } : command);
      if (!pipe) return { after, negated, commands };
      this.#take(BLANK_LINES);
    }
  }

  #command(): Command {
    const start = this.#at;
    if (this.#take(RESERVED)) this.#fail('a shell keyword, which tasks do not have,', start);
    const subshell = this.#take(/\(/y) && this.#bracketed();
    const assignments: [string, Word][] = [];
    const words: Word[] = [];
    const redirects: Redirect[] = [];
    for (this.#take(BLANKS); ; this.#take(BLANKS)) {
      const redirect = this.#redirect();
      if (redirect) redirects.push(redirect);
      if (redirect) continue;
      if (subshell) break;
      const name = words.length === 0 ? this.#take(/(\w+)=/y)?.[1] : undefined;
      const word = this.#word();
      if (name) assignments.push([name, word]);
      else if (word.length > 0) words.push(word);
      else break;
    }
    if (!subshell && words.length + assignments.length === 0) this.#fail('expected a command');
    return { assignments, words, subshell, redirects };
  }

  #redirect(): Redirect | undefined {
    const start = this.#at;
    const [, stream, operator] = this.#take(/(\d+|&)?(>>|>\|?|<)/y) ?? [];
    if (!operator) return undefined;
    const reads = operator === '<';
    const other = this.#take(/&(\d+)/y)?.[1];
    if (reads ? (stream ?? other) : !/^[12&]$/.test(stream ?? '1') || !/^[12]$/.test(other ?? '1'))
      this.#fail('only standard input, output and error can be redirected', start);
    if (!other) this.#take(BLANKS);
    const to = other ? Number(other) : this.#word();
    if (typeof to !== 'number' && to.length === 0) this.#fail('a redirect without a file', start);
    const streams = reads ? [0] : stream === '&' ? [1, 2] : [Number(stream ?? 1)];
    return { streams, flags: reads ? 'r' : operator === '>>' ? 'a' : 'w', to };
  }

  /** What means the same inside double quotes and outside them. */
  #expansion(first: boolean): Part | undefined {
    const start = this.#at;
    if (this.#take(/\$[$#*]/y)) this.#fail('a variable that tasks do not have', start);
    const name = this.#take(/\$(\w+|\?)/y)?.[1];
    if (name) return { kind: 'variable', name };
    if (first && this.#take(/~(?=[\s/"();&|<>]|$)/y))
      return { kind: 'quoted', parts: [{ kind: 'variable', name: 'HOME' }] };
    if (this.#take(/\$\(/y)) return { kind: 'output', script: this.#bracketed() };
    if (!this.#take(/`/y)) return undefined;
    const inner = this.#take(/((?:\\`|[^`])*)`/y)?.[1] ?? this.#fail('an unclosed backtick', start);
    return { kind: 'output', script: new Parser(inner.replaceAll('\\`', '`')).whole() };
  }

  #quoted(): Part | undefined {
    const start = this.#at;
    if (this.#take(/'/y))
      return { kind: 'quoted', parts: [text(this.#take(/([^']*)'/y)?.[1] ?? this.#fail('an unclosed quote', start))] };
    if (!this.#take(/"/y)) return undefined;
    const parts: Part[] = [];
    while (!this.#take(/"/y)) {
      const expansion = this.#expansion(parts.length === 0);
      // A backslash before anything else is text, before another backslash too.
      const plain = expansion ? undefined : this.#take(/\\\r?\n|\\([$~`"()'])|([^\\$`"]+|.)/sy);
      if (!expansion && !plain) this.#fail('an unclosed quote', start);
      parts.push(expansion ?? text(plain?.[1] ?? plain?.[2] ?? ''));
    }
    return { kind: 'quoted', parts };
  }

  #braces(): Part | undefined {
    const start = this.#at;
    if (this.#plainBraces.has(start) || !this.#take(/\{/y)) return undefined;
    const range = rangeOf(this.#take(/([^\s{},]*)\}/y)?.[1] ?? '');
    if (range) return { kind: 'braces', choices: range.map((value) => [text(value)]) };
    this.#at = start + 1;
    const choices: Word[] = [];
    do choices.push(this.#nested(() => this.#word(true)));
    while (this.#take(/,/y));
    if (choices.length > 1 && this.#take(/\}/y)) return { kind: 'braces', choices };
    this.#plainBraces.add(start);
    this.#at = start;
    return undefined;
  }

  #word(inBraces = false): Word {
    const parts: Part[] = [];
    while (!(inBraces && this.#take(/(?=[,}])/y))) {
      if (this.#take(/\\\r?\n/y)) continue;
      const special = this.#expansion(parts.length === 0) ?? this.#quoted() ?? this.#braces();
      const plain = special ? undefined : this.#take(/\\([$~`"() ;&|<>])|(\\\\(?=[;&|<>])|[\w./-]+|[^\s()<>|&;])/y);
      if (!special && !plain) break;
      parts.push(special ?? text(plain?.[1] ?? plain?.[2] ?? ''));
    }
    return parts;
  }
}

export const parseScript = (source: string): Script => new Parser(source).whole();
