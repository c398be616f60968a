// Sorts a file's statements into what it defines: functions, structs with their methods, and everything else.

import { type Import, outlineOf } from '../../mojo/imports/outline.ts';
import type { Token } from '../../mojo/imports/tokens.ts';
import { endOf, findOutside, type Layout, layOut, type Statement, Unsupported } from './statements.ts';

export interface Definition {
  /** `other` is a constant, a field or a trait. */
  readonly kind: 'function' | 'struct' | 'other';
  readonly name: string;
  readonly decorators: readonly Statement[];
  readonly header: Statement;
  /** Without docstrings. A struct's holds all but its `methods`. A function's is empty if it is on the header's row. */
  readonly body: readonly Statement[];
  /** A trait's are its default methods. */
  readonly methods: readonly Definition[];
}

export interface ImportStatement {
  readonly statement: Statement;
  readonly imports: readonly Import[];
}

export interface ParsedFile extends Pick<Layout, 'code' | 'rows'> {
  readonly imports: readonly ImportStatement[];
  /** The distinct imports inside its definitions. */
  readonly innerImports: readonly Import[];
  readonly definitions: readonly Definition[];
}

/** A statement with its decorators and all that is indented below it. */
interface Block {
  readonly decorators: readonly Statement[];
  readonly header: Statement;
  readonly inside: readonly Statement[];
}

const KINDS = new Map<string, Definition['kind']>([
  ['def', 'function'],
  ['fn', 'function'],
  ['struct', 'struct'],
  ['trait', 'other'],
  ['comptime', 'other'],
  ['alias', 'other'],
  ['var', 'other'],
]);
const KEYWORDS =
  `alias and as assert async await break class comptime continue def elif else except finally fn for from if import
  in is lambda not or pass raise ref return struct trait try var while with yield`.split(/\s+/);
const NO_NAMES = new Set(['if', 'for', 'assert', 'match']);
/** Of an import statement's tokens, with `n` for each name. */
const IMPORT =
  /^(import n(\.n)*(as n)?(,n(\.n)*(as n)?)*|from (\.+|\.*n(\.n)*)import (\*|(\(?)n(as n)?(,n(as n)?)*(,?\))?))$/;

export const boundName = ({ alias, name, path }: Import): string => alias ?? name ?? path[0] ?? '';

export const wordAt = ({ tokens }: Statement, index: number): string => tokens[index]?.text ?? '';

export const isTrait = ({ header }: Pick<Definition, 'header'>): boolean => wordAt(header, 0) === 'trait';

const isString = ({ tokens }: Statement): boolean => tokens.length === 1 && tokens[0]?.end !== undefined;

/** The tokens' text on one line. */
export function textOf(code: string, tokens: readonly Token[]): string {
  const [first, last] = [tokens[0], tokens.at(-1)];
  return first && last ? code.slice(first.start, endOf(code, last)).replace(/\\?\s+/g, ' ') : '';
}

export function importsIn(code: string, { tokens }: Statement): readonly Import[] {
  if (!tokens.some(({ text }) => text === 'import')) return [];
  const { imports, declarations } = outlineOf(textOf(code, tokens));
  return [...new Set([...imports, ...declarations.flatMap((one) => one.imports)])];
}

function importsInside(code: string, definitions: readonly Definition[]): Import[] {
  const statements = definitions
    .flatMap((one) => [one, ...one.methods])
    .flatMap(({ header, body }) => [header, ...body]);
  const imports = statements.flatMap((one) => importsIn(code, one));
  return [...new Map(imports.map((one) => [JSON.stringify([one.dots, one.path, one.name]), one])).values()];
}

function blocksOf(statements: readonly Statement[], indent: string): Block[] {
  const blocks: (Block & { inside: Statement[] })[] = [];
  let decorators: Statement[] = [];
  for (const statement of statements) {
    const last = blocks.at(-1);
    if (statement.indent !== indent) {
      if (!last || decorators.length > 0 || !statement.indent.startsWith(indent))
        throw new Unsupported('its indentation is uneven');
      last.inside.push(statement);
    } else if (wordAt(statement, 0) === '@') {
      if (findOutside(statement.tokens, [...KINDS.keys(), '@'], 1) >= 0)
        throw new Unsupported('a decorator shares a line');
      decorators.push(statement);
    } else {
      blocks.push({ decorators, header: statement, inside: [] });
      decorators = [];
    }
  }
  if (decorators.length > 0) throw new Unsupported('a decorator has nothing below it');
  // A docstring stands first, or after a field or a constant.
  const documents = ({ header, inside, decorators: above }: Block, index: number): boolean => {
    const before = blocks[index - 1];
    const placed = !before || ['var', 'comptime', 'alias'].includes(wordAt(before.header, 0));
    return placed && isString(header) && inside.length + above.length === 0;
  };
  return blocks.filter((block, index) => !documents(block, index));
}

/** The compiler refuses a whole module for this, whether or not anything uses the name. */
function refuseRedefinitions(definitions: readonly Definition[], taken: readonly string[] = []): void {
  const kinds = new Map(taken.map((name): [string, Definition['kind']] => [name, 'other']));
  for (const { name, kind } of definitions) {
    if (kinds.has(name) && (kind !== 'function' || kinds.get(name) !== 'function'))
      throw new Unsupported(`${name} is defined twice`);
    kinds.set(name, kind);
  }
}

const statementsOf = ({ decorators, header, body }: Definition): Statement[] => [...decorators, header, ...body];

function define({ decorators, header, inside }: Block, isMember: boolean): Definition {
  const at = wordAt(header, 0) === 'async' ? 1 : 0;
  const kind = KINDS.get(wordAt(header, at));
  const name = wordAt(header, at + 1);
  const isNamed = header.tokens[at + 1]?.kind === 'name' && !(kind === 'other' && NO_NAMES.has(name));
  if (
    !kind ||
    !isNamed ||
    wordAt(header, at + 2) === ',' ||
    (kind !== 'function' && findOutside(header.tokens, [';']) >= 0)
  )
    throw new Unsupported(`line ${(header.rows[0] ?? 0) + 1} is not a plain definition`);
  if (decorators.some((one) => wordAt(one, 1) === 'export')) throw new Unsupported(`${name} is exported`);
  if (!isMember && wordAt(header, 0) === 'var') throw new Unsupported(`${name} is a global variable`);
  const opensBlock = header.tokens.at(-1)?.text === ':';
  const [first, second] = inside;
  const body =
    opensBlock && first && second && isString(first) && second.indent === first.indent ? inside.slice(1) : inside;
  const plain = { kind, name, decorators, header, body, methods: [] };
  if (kind !== 'struct' && !(isTrait(plain) && opensBlock)) return plain;
  if (isMember || !opensBlock || !first) throw new Unsupported(`${name} has no plain body`);

  const blocks = blocksOf(inside, first.indent);
  const isFiller = (block: Block): boolean =>
    /^(pass|\.\.\.)$/.test(block.header.tokens.map(({ text }) => text).join(''));
  const members = blocks.filter((block) => !isFiller(block)).map((block) => define(block, true));
  refuseRedefinitions(members);
  const hasCode = (member: Definition): boolean =>
    member.body.some(({ tokens }) => tokens.some((token) => token.kind === 'name'));
  const isMethod = (member: Definition): boolean =>
    member.kind === 'function' && (kind === 'struct' || hasCode(member));
  const methods = members.filter(isMethod);
  const rest = members.filter((member) => !isMethod(member)).flatMap(statementsOf);
  return { ...plain, body: members.length > 0 ? rest : inside, methods };
}

/** Throws `Unsupported` for any text whose structure is not plain. What is inside a body is the compiler's to judge. */
export function parseFile(text: string): ParsedFile {
  const { code, rows, statements } = layOut(text);
  const imports: ImportStatement[] = [];
  const definitions: Definition[] = [];
  if (/\b_orch(_put)?\b/.test(code)) throw new Unsupported('it uses a name that orch generates');
  // Under another name, a mention of one of these would go unnoticed.
  if (/(_location|stack_allocation|__functions_in_module)\s+as\b/.test(code))
    throw new Unsupported('it renames a builtin');
  for (const block of blocksOf(statements, '')) {
    const { header: statement, inside, decorators } = block;
    if (!['from', 'import'].includes(wordAt(statement, 0))) {
      definitions.push(define(block, false));
      continue;
    }
    const shape = statement.tokens.map(({ kind, text }) =>
      kind !== 'name' ? text : ['from', 'import', 'as'].includes(text) ? `${text} ` : 'n',
    );
    if (inside.length + decorators.length > 0 || !IMPORT.test(shape.join('')))
      throw new Unsupported(`line ${(statement.rows[0] ?? 0) + 1} is not a plain import`);
    imports.push({ statement, imports: importsIn(code, statement) });
  }
  refuseRedefinitions(definitions, [...KEYWORDS, ...imports.flatMap((one) => one.imports.map(boundName))]);
  let inner: Import[] | undefined;
  return {
    code,
    rows,
    imports,
    definitions,
    // Only test files are asked.
    get innerImports() {
      inner ??= importsInside(code, definitions);
      return inner;
    },
  };
}
