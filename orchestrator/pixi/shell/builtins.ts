// The commands that a task's shell carries out itself.

import { resolve } from 'node:path';
import { isFolder } from '../../host/files.ts';
import type { State } from './state.ts';
import { ScriptError } from './syntax.ts';

/** Returns a status, or a line to print on success. */
type Builtin = (args: readonly string[], state: State) => number | string;

function switchOption(state: State, name: string, on: boolean, known: readonly string[]): void {
  if (!known.includes(name)) throw new ScriptError(`no shell option "${name}": tasks have ${known.join(', ')}`);
  if (on) state.options.add(name);
  else state.options.delete(name);
}

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries<Builtin>({
    ':': () => 0,
    true: () => 0,
    false: () => 1,
    // It takes no flags: `echo -n x` prints "-n x".
    echo: (args) => args.join(' '),
    pwd: (_, { cwd }) => cwd,

    cd([path, ...more], state) {
      if (path === undefined || more.length > 0) throw new ScriptError('cd: give one folder');
      const folder = resolve(state.cwd, path);
      if (!isFolder(folder)) throw new ScriptError(`cd: ${path} is not a folder`);
      state.cwd = folder;
      state.exported.set('PWD', folder);
      return 0;
    },

    // pixi gives 1, not the last status, when there is no number.
    exit([status = '1'], state) {
      state.exited = true;
      return /^[+-]?\d+$/.test(status) ? Number(status) & 255 : 2;
    },

    export(args, { exported }) {
      for (const arg of args) {
        const equals = arg.indexOf('=');
        if (equals > 0) exported.set(arg.slice(0, equals), arg.slice(equals + 1));
      }
      return 0;
    },

    unset(names, { exported, local }) {
      for (const name of names) for (const variables of [exported, local]) variables.delete(name);
      return 0;
    },

    set(args, state) {
      const rest = [...args];
      for (let flag = rest.shift(); flag !== undefined; flag = rest.shift()) {
        const name = /^[-+]e$/.test(flag) ? 'errexit' : /^[-+]o$/.test(flag) ? rest.shift() : undefined;
        switchOption(state, name ?? flag, flag[0] === '-', ['errexit', 'pipefail']);
      }
      return 0;
    },

    shopt([mode, ...names], state) {
      if (mode !== '-s' && mode !== '-u') throw new ScriptError('shopt: give -s or -u, then an option');
      for (const name of names) switchOption(state, name, mode === '-s', ['failglob', 'globstar', 'nullglob']);
      return 0;
    },
  }),
);
