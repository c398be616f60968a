// Finds the calls of the Mojo compiler in a build script, and what they put into a package. Runs nothing.

import { OrchError, type Place, placeAt } from '../../diagnostic/diagnostic.ts';
import { commandsIn, type Word } from '../../host/commands.ts';
import { readText } from '../../host/text.ts';
import type { GlobLists, Output, Staging } from '../evaluated.ts';
import { selecting } from '../globs.ts';
import { LIMITS } from '../limits.ts';
import { scriptBody } from '../script.ts';
import { BUILD_VARIABLES } from './written.ts';

export interface ScriptCommand {
  readonly command: 'build' | 'package' | 'precompile';
  /** The rest of the command, with templates evaluated. */
  readonly args: string;
  /** The value of `-o`, without quotes. */
  readonly output: string | undefined;
  place(): Place | undefined;
}

export interface ScriptReading {
  /** All its commands and variables, without comments. */
  readonly text: string;
  readonly calls: readonly ScriptCommand[];
  /** Whether it moves files into the prefix, or works there. */
  readonly installs: boolean;
}

/** A simple command, with variables as they are written. A word inside another has the offset of the outer one. */
type Words = readonly { readonly text: string; readonly offset: number }[];

const VERBS = ['build', 'package', 'precompile'] as const;
const DEEPEST = 8;

const spelt = (word: Word): string =>
  word
    .map((piece) => ('text' in piece ? piece.text : `$${'variable' in piece ? `{${piece.variable}}` : '()'}`))
    .join('');

/** All that a script runs, in substitutions and after `sh -c` too, apart from its messages. A file that it writes counts too. */
function wordsIn(script: string, outer?: number, depth = 0): Words[] {
  return (depth < DEEPEST ? commandsIn(script) : []).flatMap(({ words, offsets, outputs }) => {
    const own = words.map((word, index) => ({ text: spelt(word), offset: outer ?? offsets[index] ?? 0 }));
    const inner = own.flatMap(({ text, offset }, index) => {
      const isScript = /^-\w*c$/.test(own[index - 1]?.text ?? '') && /sh$/.test(own[index - 2]?.text ?? '');
      const substituted = (words[index] ?? []).flatMap((piece) => ('substitution' in piece ? piece.substitution : []));
      return [...substituted, ...(isScript ? [text] : [])].flatMap((one) => wordsIn(one, offset, depth + 1));
    });
    const name = own.find(({ text }) => !/^(then|else|do|\{|!)$/.test(text))?.text;
    const files = outputs.map((word) => [{ text: spelt(word), offset: own[0]?.offset ?? 0 }]);
    return [...(name === 'echo' || name === 'printf' ? [] : [own]), ...files, ...inner];
  });
}

/** `mojo` may follow anything that starts it, such as `pixi run` or `time`. */
function callsIn(commands: readonly Words[]): (Omit<ScriptCommand, 'place'> & { offset: number })[] {
  return commands.flatMap((words) =>
    words.flatMap(({ text, offset }, index) => {
      const command = VERBS.find((verb) => verb === words[index + 1]?.text);
      if (!command || !/(^|\/)mojo$/.test(text)) return [];
      const rest = words.slice(index + 2).map((word) => word.text);
      const output = rest.includes('-o')
        ? rest[rest.indexOf('-o') + 1]
        : rest.find((word) => word.startsWith('-o='))?.slice(3);
      return [{ command, args: ` ${rest.join(' ')}`, output, offset }];
    }),
  );
}

function reading(variables: string, commands: readonly Words[], calls: readonly ScriptCommand[]): ScriptReading {
  const lines = commands.map((words) => words.map(({ text }) => text).join(' '));
  const installs = lines.some((line) => line.includes('PREFIX') && /\b(cp|mv|install|cd)\s/.test(line));
  return { text: [variables, ...lines].join('\n'), calls, installs };
}

/** Throws if the script names a file that cannot be read. */
export function readScript({ build: { script }, origin, expand }: Output | Staging, folder: string): ScriptReading {
  const body = scriptBody(script, folder, origin);
  const variables = Object.values(script.env).join('\n');
  if ('file' in body) {
    const { text } = readText(body.file, LIMITS.bytes);
    const commands = wordsIn(text);
    const calls = callsIn(commands).map((call) => ({ ...call, place: () => placeAt(body.file, text, call.offset) }));
    return reading(variables, commands, calls);
  }
  const standIns = { ...Object.fromEntries(BUILD_VARIABLES.map((name) => [name, `$${name}`])), ...script.env };
  const evaluated = (command: string): string => {
    try {
      return expand(command, standIns);
    } catch (error) {
      // The check of the recipe's names reports it.
      if (error instanceof OrchError) return command;
      throw error;
    }
  };
  const parts = body.commands.map((written) => ({ written, commands: wordsIn(evaluated(written)) }));
  const calls = parts.flatMap(({ written, commands }) =>
    callsIn(commands).map((call, index) => ({
      ...call,
      place: () => origin('script', written)?.place(callsIn(wordsIn(written))[index]?.offset),
    })),
  );
  return reading(
    variables,
    parts.flatMap(({ commands }) => commands),
    calls,
  );
}

/** Whether what a call makes ends up among `files`. Where the script moves it, its usual place is assumed. */
export function ships(call: ScriptCommand, script: ScriptReading, files: GlobLists): boolean {
  const direct = /^\$\{?PREFIX\}?\/(.*)/.exec(call.output ?? '')?.[1];
  if (direct !== undefined) return selecting(files)(direct);
  const isMoved = call.output?.startsWith('$') || script.installs;
  const name = call.output?.split('/').at(-1) ?? 'main';
  return isMoved && selecting(files)(`${call.command === 'build' ? 'bin' : 'lib/mojo'}/${name}`);
}
