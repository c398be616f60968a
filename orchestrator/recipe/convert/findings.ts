// What a conversion could not carry over, or carried over with another meaning, each with its line.

import { type Diagnostic, OrchError, type Place } from '../../diagnostic/diagnostic.ts';

/** A line of the meta.yaml. A loop repeats lines, so `row` counts them as they stand once loops are unrolled. */
export interface Origin {
  readonly line: number;
  readonly row: number;
}

export interface Comment {
  /** With its `#`. */
  readonly text: string;
  readonly row: number;
  /** Whether something else stands before it on its line. */
  readonly beside: boolean;
}

export class Findings {
  readonly #file: string;
  readonly #lines: readonly string[];
  readonly #diagnostics = new Map<string, Diagnostic>();
  readonly #comments: Comment[] = [];
  /** The lines that were left out. */
  readonly #remains: Comment[] = [];
  /** By row: the text that was left out there, whose comments need no second copy. */
  readonly #covered = new Map<number, string>();

  constructor(file: string, lines: readonly string[]) {
    this.#file = file;
    this.#lines = lines;
  }

  get diagnostics(): Diagnostic[] {
    return [...this.#diagnostics.values()].sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  }

  /** The meta.yaml's own and one for each line that was left out, in order. */
  get comments(): Comment[] {
    const own = this.#comments.filter(({ row, text }) => !this.#covered.get(row)?.includes(text));
    return [...own, ...this.#remains].sort((a, b) => a.row - b.row);
  }

  comment(comment: Comment): void {
    this.#comments.push(comment);
  }

  #place(line: number): Place {
    return { file: this.#file, line, source: this.#lines[line - 1] };
  }

  /** The first line that has the value of this line of the result, or else 1. */
  lineLike(result: string): number {
    const value = result.replace(/^[\s-]*([\w-]+: )?/, '').replace(/^["']|["']$/g, '');
    return this.#lines.findIndex((line) => line.includes(value)) + 1 || 1;
  }

  /** For a file that conda-build would not read either. */
  refuse(line: number, message: string, hint: string | undefined): never {
    throw new OrchError(message, { ...this.#place(line), hint });
  }

  /** Something that the user must look at. */
  warn(line: number, message: string, hint: string): void {
    this.#diagnostics.set(`${line} ${message}`, { severity: 'warning', message, hint, ...this.#place(line) });
  }

  /** A change that keeps the meaning. */
  note(line: number, message: string): void {
    this.#diagnostics.set(`${line} ${message}`, { severity: 'note', message, file: this.#file, line });
  }

  /** Reports lines that the recipe has no place for, and keeps them in it as a comment. */
  leaveOut({ line, row, last = line }: Origin & { readonly last?: number }, message: string, hint: string): void {
    if (this.#diagnostics.has(`${line} ${message}`)) return;
    this.warn(line, message, hint);
    for (let at = line; at <= last; at++) this.#covered.set(row + at - line, this.#lines[at - 1] ?? '');
    const lines = this.#lines.slice(line - 1, last).filter((text) => text.trim());
    const margin = new RegExp(`^ {0,${lines[0]?.search(/\S/) ?? 0}}`);
    for (const text of lines) {
      this.#remains.push({ text: `# not converted: ${text.replace(margin, '').trimEnd()}`, row, beside: false });
    }
  }
}
