// Reads each Mojo file once a run, through the snapshot.

import { digestOf } from '../../cache/digest.ts';
import type { Snapshot } from '../../cache/snapshot.ts';
import type { Diagnostic } from '../../diagnostic/diagnostic.ts';
import { expectWork } from '../../host/interrupt.ts';
import { MEBIBYTE } from '../../host/text.ts';
import { type Declaration, isMain, isTest, mentions, type Outline, outlineOf, SEPARATOR } from './outline.ts';
import { remembered } from './scope.ts';
import { layoutOf, tokenize } from './tokens.ts';

/** The largest hand-written Mojo files are under 1 MiB, and generated tables a few. */
export const MAX_SOURCE_BYTES = 16 * MEBIBYTE;

export interface Traits {
  readonly hasMain: boolean;
  readonly hasTests: boolean;
  /** The names of its `test_` functions that take nothing. */
  readonly tests: readonly string[];
  readonly usesSuite: boolean;
  /** Each NAME for which it exports `PyInit_NAME`, as a Python extension does. */
  readonly modules: readonly string[];
}

interface Scan {
  readonly outline: Outline;
  readonly layout: string;
}

/** A file with none of these has no trait, and most of a library's files are such. */
const TELLING = /\bmain\b|test_|TestSuite|PyInit_/;

/** `@export("NAME")` overrides the function's own name. */
function modulesIn(text: string, declarations: readonly Declaration[]): string[] {
  return declarations.flatMap(({ exported, form, name = '', start, end }) => {
    if (!exported || form === 'other') return [];
    const symbol = /^\s*@export\s*\(\s*["']([^"']*)["']/m.exec(text.slice(start, end))?.[1] ?? name;
    return /^PyInit_(\w+)$/.exec(symbol)?.[1] ?? [];
  });
}

export class Sources {
  readonly snapshot: Snapshot;
  /** Where a subclass rewrites files, this stands for how it does and for which. */
  readonly rewriting: string | undefined;
  readonly #scans = new Map<string, Scan>();

  constructor(snapshot: Snapshot) {
    this.snapshot = snapshot;
  }

  text(file: string): string {
    // A run with nothing to do reads no source.
    expectWork();
    return this.snapshot.read(file, MAX_SOURCE_BYTES).toString();
  }

  /** The text that the compiler gets in place of the file's own, if any. Its code is on the same lines. */
  rewritten(_file: string): string | undefined {
    return undefined;
  }

  /** A diagnostic with absolute paths, as it would be if no file were rewritten. */
  original(diagnostic: Diagnostic): Diagnostic {
    return diagnostic;
  }

  outline(file: string): Outline {
    return this.#scan(file).outline;
  }

  /** A digest of where a file's code stands. */
  layout(file: string): string {
    return this.#scan(file).layout;
  }

  #scan(file: string): Scan {
    return remembered(this.#scans, file, () => {
      const text = this.text(file);
      const tokens = tokenize(text);
      return { outline: outlineOf(text, tokens), layout: digestOf(layoutOf(text, tokens)).slice(0, 16) };
    });
  }

  /** Remembered between runs, so that finding the targets reads no unchanged file. */
  traits(file: string): Traits {
    const [flags = '', modules = '', ...tests] = this.snapshot
      .fact(file, MAX_SOURCE_BYTES, () => {
        const text = this.text(file);
        if (!TELLING.test(text)) return '';
        // The outline is not kept: of thousands of files that are listed, few may be compiled.
        const { declarations, imports } = this.#scans.get(file)?.outline ?? outlineOf(text);
        const usesSuite = mentions(declarations, 'TestSuite') || imports.some(({ name }) => name === 'TestSuite');
        const names = new Set(declarations.filter(isTest).map(({ name }) => name));
        return [
          `${declarations.some(isMain) ? 'm' : ''}${usesSuite ? 's' : ''}`,
          modulesIn(text, declarations).join(),
          ...names,
        ].join(SEPARATOR);
      })
      .split(SEPARATOR);
    return {
      hasMain: flags.includes('m'),
      usesSuite: flags.includes('s'),
      hasTests: tests.length > 0,
      tests,
      modules: modules ? modules.split(',') : [],
    };
  }
}
