// The only writer to stdout and stderr. Results go to the first, progress and problems to the second.

import { fstatSync, writeSync } from 'node:fs';
import { codeOf, type Diagnostic } from '../diagnostic/diagnostic.ts';
import { isWithin, relativeTo } from '../host/files.ts';
import type { Env } from '../host/platform.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Style = keyof typeof STYLES;

const SEVERITY_STYLES = { error: 'red', warning: 'yellow', note: 'cyan' } as const;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not reach a terminal
const COLOUR_CODES = /\x1b\[[0-9;]*m/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not reach a terminal
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Text from a user or a program, made unable to steer the terminal: colours go, other controls become visible. */
export function printable(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(COLOUR_CODES, '')
    .replace(CONTROLS, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** `printable`, for a name that must stay on one line. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

export interface TerminalOptions {
  readonly color?: string | undefined;
  readonly env: Env;
  /** The folder that the user is in. Paths are shown from here, so that an editor can open them. */
  readonly cwd: string;
}

/** Asks the stream only when it may be a terminal, since making `process.stdout` costs milliseconds. */
function isTerminal(descriptor: 0 | 1 | 2): boolean {
  try {
    if (!fstatSync(descriptor).isCharacterDevice()) return false;
  } catch {
    return false;
  }
  return (descriptor === 0 ? process.stdin : descriptor === 1 ? process.stdout : process.stderr).isTTY === true;
}

export class Terminal {
  readonly #options: TerminalOptions;
  readonly #closed = new Set<number>();
  readonly #colors: Readonly<Record<'out' | 'err', boolean>>;
  /** Set by a live view, and called to make room before any other line is written. */
  above: (() => void) | undefined;

  constructor(options: TerminalOptions) {
    this.#options = options;
    const { color = 'auto', env } = options;
    const wanted = (descriptor: 1 | 2): boolean =>
      color === 'always' || (color === 'auto' && !env.NO_COLOR && env.TERM !== 'dumb' && isTerminal(descriptor));
    this.#colors = { out: wanted(1), err: wanted(2) };
  }

  /** Whether stderr can be redrawn. */
  get live(): boolean {
    return this.#options.env.TERM !== 'dumb' && !this.#options.env.CI && isTerminal(2);
  }

  /** Whether someone is there to answer a question. */
  get interactive(): boolean {
    return this.live && isTerminal(0);
  }

  /** The width of the terminal that stdout goes to, if it goes to one. */
  get columns(): number | undefined {
    return (isTerminal(1) && process.stdout.columns) || undefined;
  }

  paint(style: Style, text: string, stream: 'out' | 'err' = 'out'): string {
    return this.#colors[stream] ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  }

  /** A line of results. */
  out(line: string): void {
    this.#line(1, line);
  }

  /** A line of progress. */
  err(line: string): void {
    this.#line(2, line);
  }

  #line(descriptor: 1 | 2, line: string): void {
    // GitHub's runner obeys `::name::` at the start of a line and `##[name]` anywhere in one.
    const safe = this.#options.env.GITHUB_ACTIONS
      ? line.replace(/^(\s*):(?=:)/gm, '$1: ').replaceAll('##[', '## [')
      : line;
    this.above?.();
    this.write(descriptor, `${safe}\n`);
  }

  json(value: unknown): void {
    this.jsonLine(value, 2);
  }

  /** Escapes what JSON allows but a terminal or a CI runner would act on. */
  jsonLine(value: unknown, indent?: number): void {
    const text = JSON.stringify(value, undefined, indent).replace(
      /[\x7f-\x9f\u2028\u2029]|#(?=#\[)/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    this.above?.();
    this.write(1, `${text}\n`);
  }

  /** Writes synchronously, so that a slow reader holds orch back instead of filling its memory. */
  write(descriptor: 1 | 2, data: string | Uint8Array): void {
    let rest = typeof data === 'string' ? Buffer.from(data) : data;
    while (rest.length > 0 && !this.#closed.has(descriptor)) {
      try {
        rest = rest.subarray(writeSync(descriptor, rest));
      } catch (error) {
        const code = codeOf(error);
        if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        // A reader that has left, as `| head` does, is no reason to abandon the work.
        else if (code === 'EPIPE' || code === 'EBADF' || code === 'EIO' || descriptor === 2)
          this.#closed.add(descriptor);
        else throw error;
      }
    }
  }

  path(file: string): string {
    const shown = relativeTo(this.#options.cwd, file);
    return oneLine(isWithin('../../..', shown) ? file : shown);
  }

  diagnostic(diagnostic: Diagnostic): void {
    this.err(this.format(diagnostic));
  }

  format(diagnostic: Diagnostic, stream: 'out' | 'err' = 'err'): string {
    const { severity, message, file, line, column, source, hint, notes = [] } = diagnostic;
    const place = file ? `${[this.path(file), line, line && column].filter(Boolean).join(':')}: ` : '';
    const label = this.paint(SEVERITY_STYLES[severity], `${severity}:`, stream);
    const lines = [
      `${place && this.paint('bold', place, stream)}${label} ${printable(message).replaceAll('\n', '\n  ')}`,
    ];
    if (source !== undefined && source.length <= 400) {
      lines.push(`  ${printable(source)}`);
      const indent = printable(source.slice(0, (column ?? 1) - 1)).replace(/[^\t]/gu, (char) =>
        WIDE.test(char) ? '  ' : ' ',
      );
      if (column) lines.push(`  ${indent}${this.paint('green', '^', stream)}`);
    }
    if (hint) lines.push(`  ${printable(hint).replaceAll('\n', '\n  ')}`);
    return [...lines, ...notes.map((note) => this.format(note, stream))].join('\n');
  }
}

/** Near enough for a caret, without loading a width table at every start. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/u;
