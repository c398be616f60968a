// Progress as plain lines on stderr: one for each thing that happened.

import type { Event } from '../engine/events.ts';
import { commandLine } from '../host/shell.ts';
import { duration, isFailure, styleOf } from './format.ts';
import type { Sink } from './sink.ts';
import { oneLine, printable, type Style, type Terminal } from './terminal.ts';

export interface LineOptions {
  readonly verbose: boolean;
  readonly quiet: boolean;
  /** A live view shows what is running, so starts need no line. */
  readonly live: boolean;
  /** stdout holds the events, and must hold nothing else. */
  readonly json?: boolean;
  /** No table follows, so a step that took no time gets a line too. */
  readonly complete?: boolean;
}

const COMPILES = new Set(['lib', 'bin', 'example', 'bench', 'test', 'bundle']);

export function lineSink(terminal: Terminal, { verbose, quiet, live, json, complete }: LineOptions): Sink {
  const say = (word: string, style: Style, text: string): void =>
    terminal.err(`${terminal.paint(style, word.padStart(10), 'err')} ${oneLine(text)}`);
  const named = ({ label, kind }: { label: string; kind: string }): string =>
    kind === 'lib' ? `${label} (library)` : label;

  const progress = (event: Event): void => {
    switch (event.type) {
      case 'notice':
        terminal.err(printable(event.message));
        return;
      case 'command':
        if (verbose) say('command', 'dim', `cd ${commandLine([event.cwd])} && ${commandLine(event.argv)}`);
        return;
      case 'started':
        if (!live && event.kind !== 'run')
          say(COMPILES.has(event.kind) ? 'compiling' : 'starting', 'cyan', named(event));
        return;
      case 'finished': {
        // A test's verdict follows and says more: its compile may have been meant to fail.
        const judged = event.kind === 'run' || (event.kind === 'test' && event.result === 'failed');
        if (judged || !(event.ms > 0 || verbose || complete)) return;
        const notes = [event.ms > 0 && duration(event.ms), event.detail].filter(Boolean).join(', ');
        say(event.result, styleOf(event.result), `${named(event)}${notes && ` (${notes})`}`);
        return;
      }
      case 'test-file': {
        const awaited = event.compileMs > 0 || event.runMs > 1000;
        if (isFailure(event.verdict) || awaited || verbose) say(event.verdict, styleOf(event.verdict), event.path);
      }
    }
  };

  return {
    handle(event) {
      if (event.type === 'diagnostic') {
        if (!quiet || event.diagnostic.severity === 'error') terminal.diagnostic(event.diagnostic);
      } else if (event.type === 'output') {
        const stream = event.stream === 'stdout' ? 'out' : 'err';
        if (stream === 'out' && json) return;
        const prefix = terminal.paint('dim', `${oneLine(event.label)} | `, stream);
        terminal[stream](prefix + printable(event.text).replaceAll('\n', () => `\n${prefix}`));
      } else if (!quiet) progress(event);
    },
  };
}
