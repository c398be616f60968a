// What a Mojo file imports and declares, and which names each declaration mentions. Knows nothing of other files.

import { isBlank, type Token, tokenize } from './tokens.ts';

/** `from ..a.b import c as d` has two dots, the path `a.b`, the name `c` and the alias `d`. */
export interface Import {
  readonly dots: number;
  readonly path: readonly string[];
  /** Undefined for `import a.b`. May be `*`. */
  readonly name: string | undefined;
  readonly alias: string | undefined;
}

export interface Declaration {
  /** Undefined for a statement that takes effect without being named, such as an extension. */
  name: string | undefined;
  /** `nullary` is a function with no parameters or arguments. */
  form: 'nullary' | 'function' | 'other';
  exported: boolean;
  /** Each mention with the attributes that follow it, joined by `SEPARATOR`. */
  readonly uses: Set<string>;
  /** Those inside it. */
  readonly imports: Import[];
  /** Offsets in the text, decorators included. */
  readonly start: number;
  end: number;
}

export interface Outline {
  readonly imports: readonly Import[];
  readonly declarations: readonly Declaration[];
}

/** No identifier holds it, not even one in backticks. */
export const SEPARATOR = '`';

const FUNCTIONS = new Set(['def', 'fn']);
const VALUES = new Set(['alias', 'comptime', 'var']);
const NAMING = new Set([...FUNCTIONS, ...VALUES, 'struct', 'trait']);
const STARTING = new Set([...NAMING, 'from', 'import']);
const COMPTIME_STATEMENTS = new Set(['if', 'for', 'assert', 'match']);

class Reader {
  at = 0;
  readonly #tokens: readonly Token[];

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  peek(ahead = 0): Token | undefined {
    return this.#tokens[this.at + ahead];
  }

  take(text: string): boolean {
    const found = this.peek()?.text === text;
    if (found) this.at++;
    return found;
  }

  name(): string | undefined {
    const token = this.peek();
    if (token?.kind !== 'name') return undefined;
    this.at++;
    return token.text;
  }

  /** Call it at a name. The attributes after it follow, each behind `SEPARATOR`. */
  dotted(): string {
    let names = this.name() as string;
    while (this.peek()?.text === '.' && this.peek(1)?.kind === 'name') {
      this.at++;
      names += SEPARATOR + this.name();
    }
    return names;
  }

  /** Mojo 0.26 lets an import go on in the next line, wherever it is unfinished or that line can start nothing else. */
  #continues(text: string): boolean {
    if (this.peek()?.kind === 'line' && this.peek(1)?.text === text) this.at++;
    return this.take(text);
  }

  #importedName(): string | undefined {
    const [line, next] = [this.peek(), this.peek(1)];
    if (line?.kind === 'line' && next?.kind === 'name' && !STARTING.has(next.text)) this.at++;
    return this.name();
  }

  #module(): Pick<Import, 'dots' | 'path'> {
    let dots = 0;
    while (this.#continues('.')) dots++;
    const path: string[] = [];
    if (dots > 0 && this.peek()?.text === 'import') return { dots, path };
    do {
      const name = this.#importedName();
      if (name === undefined) break;
      path.push(name);
    } while (this.#continues('.'));
    return { dots, path };
  }

  #alias(): string | undefined {
    return this.#continues('as') ? this.#importedName() : undefined;
  }

  /** Consumes nothing unless an import statement starts here. */
  imports(): Import[] {
    const start = this.at;
    const found: Import[] = [];
    if (this.take('import')) {
      do {
        const module = this.#module();
        if (module.path.length > 0) found.push({ ...module, name: undefined, alias: this.#alias() });
      } while (this.#continues(','));
    } else if (this.take('from')) {
      const module = this.#module();
      if (this.#continues('import')) {
        const bracketed = this.#continues('(');
        do {
          const name = this.#continues('*') ? '*' : this.#importedName();
          if (name !== undefined) found.push({ ...module, name, alias: this.#alias() });
        } while (this.#continues(','));
        if (bracketed) this.take(')');
      }
    }
    if (found.length === 0) this.at = start;
    return found.flatMap(readingsOf);
  }
}

/** A dot inside backticks is part of a file's name to Mojo 1, and divides the path to Mojo 0.26. */
function readingsOf(statement: Import): Import[] {
  if (!statement.path.some((part) => part.includes('.'))) return [statement];
  return [statement, { ...statement, path: statement.path.flatMap((part) => part.split('.')) }];
}

function indentOf(text: string, start: number): number {
  let from = start;
  while (isBlank(text[from - 1])) from--;
  return start - from;
}

function identify(declaration: Declaration, reader: Reader): void {
  const skip = reader.peek()?.text === 'async' ? 1 : 0;
  const [keyword = '', name, open, close] = [0, 1, 2, 3].map((ahead) => reader.peek(skip + ahead)?.text);
  if (!NAMING.has(keyword) || reader.peek(skip + 1)?.kind !== 'name') return;
  if (keyword === 'comptime' && (COMPTIME_STATEMENTS.has(name ?? '') || open === ',')) return;
  declaration.name = name;
  if (FUNCTIONS.has(keyword)) declaration.form = open === '(' && close === ')' ? 'nullary' : 'function';
  reader.at += skip + 2;
}

export function outlineOf(text: string, tokens = tokenize(text)): Outline {
  const reader = new Reader(tokens);
  const imports: Import[] = [];
  const declarations: Declaration[] = [];
  let current: Declaration | undefined;
  let decorating = false;
  /** Whether a `;` here starts another top-level statement, and not one of a block. */
  let simple = false;
  /** A whole file may be indented. */
  let margin = Infinity;

  const begin = (start: number): Declaration => {
    const opened: Declaration = {
      name: undefined,
      form: 'other',
      exported: false,
      uses: new Set(),
      imports: [],
      start,
      end: text.length,
    };
    declarations.push(opened);
    return opened;
  };

  for (let token = reader.peek(); token; token = reader.peek()) {
    if (token.kind === 'line' || (simple && token.kind === 'mark' && token.text === ';')) {
      reader.at++;
      const next = reader.peek();
      if (!next || next.kind === 'line') continue;
      if (token.kind === 'line') {
        simple = false;
        const indent = indentOf(text, token.start);
        if (indent > margin) continue;
        margin = indent;
      }
      const start = token.kind === 'line' ? token.start : next.start;
      if (current && !decorating) current.end = start;
      const first = next.text;
      if (first === 'import' || first === 'from') current = undefined;
      else {
        if (!current || !decorating) current = begin(start);
        if (first === '@') current.exported ||= reader.peek(1)?.text === 'export';
        else identify(current, reader);
      }
      decorating = first === '@';
      simple = !current || (VALUES.has(first) && current.name !== undefined);
    } else if (token.kind === 'mark') {
      // An attribute of something that is no name, as in `f().x`, mentions nothing of this module.
      reader.at += token.text === '.' && reader.peek(1)?.kind === 'name' && reader.peek(-1)?.text !== '.' ? 2 : 1;
    } else {
      const found = token.text === 'import' || token.text === 'from' ? reader.imports() : [];
      for (const one of found) {
        current?.imports.push(one);
        if (current?.name === undefined) imports.push(one);
      }
      if (found.length > 0) continue;
      current ??= begin(token.start);
      current.uses.add(reader.dotted());
    }
  }
  return { imports, declarations };
}

/** Whether the code mentions a name, as a name or as an attribute. */
export function mentions(declarations: readonly Declaration[], name: string): boolean {
  return declarations.some(({ uses }) => {
    for (const use of uses) if (use.includes(name) && use.split(SEPARATOR).includes(name)) return true;
    return false;
  });
}

export function isMain({ name, form }: Declaration): boolean {
  return name === 'main' && form !== 'other';
}

export function isTest({ name, form }: Declaration): boolean {
  return form === 'nullary' && name?.startsWith('test_') === true;
}
