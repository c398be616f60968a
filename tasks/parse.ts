// Turns argv into one command and its values, or into text to show. Runs nothing.

import { Argument, CommanderError, InvalidArgumentError, Option, Command as Parser } from 'commander';
import { OrchError } from '../orchestrator/diagnostic/diagnostic.ts';
import { nearest } from '../orchestrator/diagnostic/nearest.ts';
import { version } from '../package.json';
import {
  type Command,
  flagOf,
  GLOBAL_OPTIONS,
  type Globals,
  type Invocation,
  type Option as OptionSpec,
  type Options,
} from './command.ts';
import { COMMANDS, GROUPS } from './commands.ts';

export type Parsed =
  | ({ readonly command: Command; readonly globals: Globals } & Pick<Invocation, 'args' | 'options'>)
  | { readonly text: string; readonly exitCode: 0 | 2 };

const NUMBERS = {
  count: [/^\d+$/, 'a whole number'],
  positive: [/^0*[1-9]\d*$/, 'a whole number from 1'],
  seconds: [/^(?=.*[1-9])\d*\.?\d+$/, 'a number of seconds above 0'],
} as const;

function checked(spec: Pick<OptionSpec, 'number' | 'choices'>, text: string): string | number {
  if (spec.choices && !spec.choices.includes(text)) {
    const guess = nearest(text, spec.choices);
    throw new InvalidArgumentError(
      `${guess ? `Did you mean "${guess}"? ` : ''}Choose from: ${spec.choices.join(', ')}`,
    );
  }
  if (!spec.number) return text;
  const [pattern, expected] = NUMBERS[spec.number];
  if (!pattern.test(text)) throw new InvalidArgumentError(`Give ${expected}.`);
  return Number(text);
}

/** Adds options to a parser, and returns a function that reads their values afterwards. */
function declare(parser: Parser, options: Options): () => Record<string, unknown> {
  const declared = Object.entries(options).map(([key, spec]) => {
    const flags = `${spec.short ? `-${spec.short}, ` : ''}${flagOf(key)}${spec.value ? ` <${spec.value}>` : ''}`;
    const option = new Option(flags, spec.summary);
    if (spec.choices) option.choices(spec.choices);
    if (spec.repeat) option.argParser((text, earlier: unknown[] = []) => [...earlier, checked(spec, text)]);
    else if (spec.value) option.argParser((text) => checked(spec, text));
    parser.addOption(option);
    return { key, spec, option };
  });
  return () =>
    Object.fromEntries(
      declared.map(({ key, spec, option }) => {
        const value: unknown = parser.getOptionValue(option.attributeName());
        return [key, spec.repeat ? (value ?? []) : spec.value ? value : value === !option.negate];
      }),
    );
}

export function parse(argv: readonly string[]): Parsed {
  let text = '';
  let parsed: Parsed | undefined;
  const collect = (more: string): void => {
    text += more;
  };
  const root = new Parser('orch')
    .description('Build, test and package Mojo projects')
    .exitOverride()
    .configureOutput({ writeOut: collect, writeErr: collect, outputError: () => {} })
    .configureHelp({ showGlobalOptions: true });
  // Commands have a `--version` of their own, so it belongs to orch only in first place.
  if (argv[0] === '--version' || argv[0] === '-V') return { text: `orch ${version}\n`, exitCode: 0 };
  const globals = declare(root, GLOBAL_OPTIONS);

  for (const command of COMMANDS) {
    const [first = '', second] = command.name.split(' ');
    const parent = second
      ? (root.commands.find((group) => group.name() === first) ?? root.command(first).description(GROUPS[first] ?? ''))
      : root;
    const parser = parent.command(second ?? first).description(command.summary);
    parser.addHelpText('after', `\nExample:\n  ${command.example}`);
    const args = Object.entries(command.args ?? {});
    for (const [key, spec] of args) {
      const name = `${key.toUpperCase()}${spec.variadic ? '...' : ''}`;
      const argument = new Argument(spec.required ? `<${name}>` : `[${name}]`, spec.summary);
      parser.addArgument(spec.choices ? argument.choices(spec.choices) : argument);
    }
    const options = declare(parser, command.options ?? {});
    parser.action(() => {
      parsed = {
        command,
        args: Object.fromEntries(args.map(([key], index) => [key, parser.processedArgs[index]])),
        options: options() as Invocation['options'],
        globals: globals() as Globals,
      };
    });
  }

  try {
    root.parse(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (text) return { text, exitCode: error.exitCode === 0 ? 0 : 2 };
    const [message = '', guess] = error.message.replace(/^error: /, '').split('\n');
    const hint = guess ? `${guess.replace(/^\(D(.*)\)$/, 'd$1')} ` : '';
    throw new OrchError(message, { hint: `${hint}\`orch --help\` shows the usage` });
  }
  return parsed ?? { text: root.helpInformation(), exitCode: 2 };
}
