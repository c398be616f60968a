// Splits shell text into simple commands. It only reads, and passes over what it does not understand.

import { Lexer, POSIX, type Text, textOf } from './lexer.ts';

export type Piece =
  | Text
  | { readonly variable: string; readonly quoted: boolean }
  | { readonly substitution: string; readonly quoted: boolean };
export type Word = readonly Piece[];

export interface Simple {
  readonly words: readonly Word[];
  /** Where each word starts in the text. */
  readonly offsets: readonly number[];
  readonly stdin: Word | undefined;
  /** What it redirects its output to. */
  readonly outputs: readonly Word[];
  /** The operator before it, such as `&&` or `|`. */
  readonly after: string;
  /** A parenthesis is a command of its own, with no words. */
  readonly group?: '(' | ')';
}

interface Unfinished extends Simple {
  words: Word[];
  offsets: number[];
  stdin: Word | undefined;
  outputs: Word[];
}

const OPERATOR = /&&|\|\||;;|[;&|\n()]/y;
/** A template of pixi's, such as `{{ file }}`, counts as a variable. */
const VARIABLE = /\$(?:([A-Za-z_]\w*|[\d@*#?!$-])|\{([^}]*)\}?)|\{\{(?:(?!\{\{).)*?\}\}/y;

/** After `$(`. */
function substitution(lexer: Lexer): string {
  const start = lexer.offset;
  for (let depth = 1; !lexer.ended; lexer.offset++) {
    depth += { '(': 1, ')': -1 }[lexer.source.charAt(lexer.offset)] ?? 0;
    if (depth === 0) break;
  }
  return lexer.source.slice(start, lexer.offset++);
}

function wordFrom(lexer: Lexer): Word {
  return lexer.word<Piece>((quoted) => {
    if (lexer.take(/\$\(/y)) return { substitution: substitution(lexer), quoted };
    const ticked = lexer.take(/`([^`]*)`/y);
    if (ticked) return { substitution: ticked[1] ?? '', quoted };
    const [whole, bare, braced] = lexer.take(VARIABLE) ?? [];
    return whole === undefined ? undefined : { variable: bare ?? braced ?? whole, quoted };
  });
}

function skipDocument(lexer: Lexer, delimiter: string): void {
  while (!lexer.ended && lexer.take(/[^\n]*\n?/y)?.[0].trim() !== delimiter);
}

export function commandsIn(text: string): Simple[] {
  const lexer = new Lexer(text, POSIX);
  const commands: Simple[] = [];
  const begin = (after: string): Unfinished => ({ words: [], offsets: [], stdin: undefined, outputs: [], after });
  let current = begin('');
  const documents: string[] = [];
  const finish = (operator: string): void => {
    if (current.words.length > 0) commands.push(current);
    // A line may end in an operator.
    const after = current.words.length === 0 && operator === '\n' ? current.after : operator;
    current = begin(after);
    if (operator === '(' || operator === ')') commands.push({ ...begin(after), group: operator });
    if (operator === '\n') for (const delimiter of documents.splice(0)) skipDocument(lexer, delimiter);
  };
  for (lexer.skip(); !lexer.ended; lexer.skip()) {
    const redirection = lexer.redirection();
    if (redirection) {
      const word = wordFrom(lexer);
      if (/^0?<$/.test(redirection.source + redirection.operator)) current.stdin = word;
      if (redirection.operator.startsWith('>')) current.outputs.push(word);
      if (/^<<-?$/.test(redirection.operator)) documents.push(textOf(word));
      continue;
    }
    const operator = lexer.take(OPERATOR)?.[0];
    if (operator) finish(operator);
    else {
      current.offsets.push(lexer.offset);
      current.words.push(wordFrom(lexer));
    }
  }
  finish('');
  return commands;
}
