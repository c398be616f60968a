// For `-v`: keeps a copy of a command's staged tree and of its variables, so that the command can be run again by hand.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PRIVATE } from '../cache/outputs.ts';
import { isAbandoned, scratchName } from '../host/atomic.ts';
import { entriesOf } from '../host/files.ts';
import type { Env } from '../host/platform.ts';
import { commandLine, quote } from '../host/shell.ts';
import { argumentsAt, type Command, variablesOf } from './action.ts';
import type { Checkout } from './results.ts';
import { Stage } from './stage.ts';

/** Starts its arguments with the command's variables, given those of the shell that started orch. */
function launcherText(command: Command, shell: Env): string {
  const wanted = variablesOf(command);
  const changed = Object.keys({ ...shell, ...wanted }).filter((name) => wanted[name] !== shell[name]);
  const lines = changed
    .filter((name) => /^[a-z_]\w*$/i.test(name))
    .map((name) => (wanted[name] === undefined ? `unset ${name}` : `export ${name}=${quote(wanted[name])}`));
  return ['#!/bin/sh', ...lines, 'exec "$@"\n'].join('\n');
}

/** Returns the line to paste. The variables go into a file and not into that line, since a value may be a secret. */
export function keepForReplay({ root, snapshot }: Checkout, command: Command, shell: Env): string {
  const all = join(root, PRIVATE, 'commands');
  for (const { name } of entriesOf(all))
    if (isAbandoned(name)) rmSync(join(all, name), { recursive: true, force: true });
  const folder = join(all, scratchName());
  mkdirSync(folder, { recursive: true });
  const stage = new Stage(join(folder, 'tree'), root, command.inputs, snapshot);
  stage.make();
  for (const path of Object.values(command.outputs)) stage.folder(dirname(path));
  const [cwd, launcher] = [stage.folder(command.cwd), join(folder, 'env')];
  writeFileSync(launcher, launcherText(command, shell), { mode: 0o700 });
  return `cd ${quote(cwd)} && ${commandLine([launcher, command.program, ...argumentsAt(command, cwd)])}`;
}
