// Follows a task through `cd`, variables, loops, `find` and scripts to the programs that it would start. Runs nothing.

import { basename, resolve } from 'node:path';
import { commandsIn, type Simple } from '../../host/commands.ts';
import { contentOf, isWithin, statOf } from '../../host/files.ts';
import { MEBIBYTE } from '../../host/text.ts';
import { isKnown, Scope, UNKNOWN } from './scope.ts';

export interface Start {
  readonly argv: readonly string[];
  readonly cwd: string;
  /** Set by the task, or for this command alone. */
  readonly env: Readonly<Record<string, string>>;
  readonly stdin: string | undefined;
  /** Whether some of its words came from a glob or from `find`, instead of being written out. */
  readonly matched: boolean;
}

type Origin = Pick<Start, 'cwd' | 'env' | 'matched'>;

const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
const PASSED_OVER = /^(do|then|else|elif|if|while|until|!|\{|time|exec|command|nice|nohup|export|local|readonly)$/;
/** The options of `pixi run`, `uv run` and `xargs` that take the next word. */
const TAKES_VALUE = /^(-[enPIL]|--(environment|manifest-path|group|extra|project|with))$/;

function withoutOptions(words: readonly string[]): string[] {
  let index = 0;
  for (let word = words[0]; word?.startsWith('-'); word = words[index]) index += TAKES_VALUE.test(word) ? 2 : 1;
  return words.slice(index);
}

/** One shell, which reads one text. */
class Shell {
  readonly #starts: Start[] = [];
  readonly #root: string;
  readonly #origin: Origin;
  /** The texts of the shells that started this one, and its own. */
  readonly #callers: readonly string[];
  readonly #scope: Scope;
  readonly #loops = new Map<string, { values: string[]; matched: boolean }>();
  #conditions = 0;
  #previous = '';
  /** The files that the last command would have printed. */
  #printed: string[] | undefined;

  constructor(root: string, origin: Origin, callers: readonly string[]) {
    this.#root = root;
    this.#origin = origin;
    this.#callers = callers;
    this.#scope = new Scope(root, origin.cwd, origin.env);
  }

  /** Every branch is taken, and a command that uses a loop's variable is taken once for each value. */
  read(text: string): Start[] {
    const scope = this.#scope;
    const outer: string[] = [];
    for (const command of commandsIn(text)) {
      if (command.group === '(') outer.push(scope.cwd);
      if (command.group === ')') scope.cwd = outer.pop() ?? scope.cwd;
      const used = command.words.flat().flatMap((piece) => ('variable' in piece ? [piece.variable] : []));
      const name = used.findLast((variable) => this.#loops.has(variable)) ?? '';
      const loop = this.#loops.get(name);
      if (!loop && !command.group) this.#perform(command, false);
      for (const value of loop?.values ?? []) {
        scope.variables.set(name, value);
        this.#perform(command, loop?.matched ?? false, name);
      }
      scope.variables.delete(name);
    }
    return this.#starts;
  }

  #perform({ words, stdin, after }: Simple, matched: boolean, loop?: string): void {
    const scope = this.#scope;
    scope.matched = this.#origin.matched || matched;
    const argv = words.flatMap((word) => scope.expand(word));
    const assigned: Record<string, string> = {};
    for (let word = argv[0]; word !== undefined; word = argv[0]) {
      const [, name, value = ''] = ASSIGNMENT.exec(word) ?? [];
      if (name) assigned[name] = value;
      else if (!PASSED_OVER.test(word)) break;
      if (word === 'if') this.#conditions++;
      argv.shift();
    }
    const [program, name = '', , ...values] = argv;
    const tested = after === '||' || (after === '&&' && /^(\[+|test)$/.test(this.#previous));
    const certain = this.#conditions === 0 && !tested && loop === undefined;
    this.#previous = program ?? '';
    if (program === undefined)
      for (const [key, value] of Object.entries(assigned)) scope.variables.set(key, certain ? value : UNKNOWN);
    else if (program === 'case') this.#conditions++;
    else if (program === 'fi' || program === 'esac') this.#conditions--;
    else if (program === 'for') this.#loops.set(name, { values, matched: scope.matched });
    // A script that works out where to go is nearly always heading for the project's root.
    else if (program === 'cd') scope.cwd = isKnown(name) && loop === undefined ? resolve(scope.cwd, name) : this.#root;
    else {
      const env = { ...this.#origin.env, ...assigned };
      const start = { argv, cwd: scope.cwd, env, matched: scope.matched, stdin: stdin && scope.expand(stdin)[0] };
      this.#start(start, after === '|' ? this.#printed : undefined);
      if (after !== '|' || program !== 'sort') this.#printed = scope.listing(argv);
    }
  }

  /** Looks through the programs that only start another. `input` is the list of files on its stdin. */
  #start(start: Start, input?: readonly string[]): void {
    const { argv, cwd } = start;
    const [path = '', first, ...rest] = argv;
    const program = basename(path);
    const operands = withoutOptions(argv.slice(1));
    const forEach = (files: readonly string[] | undefined, command: readonly string[], marker?: string): void => {
      for (const file of files ?? [UNKNOWN]) {
        const filled = marker ? command.map((word) => word.replaceAll(marker, () => file)) : [...command, file];
        this.#start({ ...start, argv: filled, matched: true });
      }
    };
    if (/^(pixi|magic|uv|poetry)$/.test(program) && first === 'run')
      this.#start({ ...start, argv: withoutOptions(rest) }, input);
    else if (program === 'timeout') this.#start({ ...start, argv: operands.slice(1) }, input);
    else if (program === 'env') {
      const at = operands.findIndex((word) => !ASSIGNMENT.test(word));
      const env = Object.fromEntries(operands.slice(0, at).map((word) => word.split(/=(.*)/s)));
      if (at >= 0) this.#start({ ...start, argv: operands.slice(at), env: { ...start.env, ...env } }, input);
    } else if (program === 'xargs') {
      const option = argv.slice(0, argv.length - operands.length).findIndex((word) => word.startsWith('-I'));
      if (operands.length > 0)
        forEach(input, operands, option > 0 ? argv[option]?.slice(2) || argv[option + 1] : undefined);
    } else if (program === 'find' && argv.includes('-exec'))
      forEach(this.#scope.listing(argv), argv.slice(argv.indexOf('-exec') + 1, -1), '{}');
    else if (/^((ba|z|da)?sh|source|\.)$/.test(program)) {
      const inline = argv.findIndex((word) => /^-\w*c$/.test(word));
      this.#enter(inline > 0 ? argv[inline + 1] : this.#script(cwd, operands[0]), start);
    } else if (path.endsWith('.sh')) this.#enter(this.#script(cwd, path), start);
    else this.#starts.push(start);
  }

  #enter(text: string | undefined, origin: Origin): void {
    if (text === undefined || this.#callers.includes(text)) return;
    for (const start of new Shell(this.#root, origin, [...this.#callers, text]).read(text)) this.#starts.push(start);
  }

  #script(cwd: string, path = UNKNOWN): string | undefined {
    const file = resolve(cwd, path);
    const stats = isKnown(path) && isWithin(this.#root, file) ? statOf(file) : undefined;
    return stats?.isFile() && stats.size <= MEBIBYTE ? contentOf(file) : undefined;
  }
}

/** Nothing outside `root` is read. */
export function startsOf(text: string, root: string, cwd: string, env: Start['env']): Start[] {
  return new Shell(root, { cwd, env, matched: false }, [text]).read(text);
}
