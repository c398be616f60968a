// Says what a script runs: its own commands, a file beside the recipe, or nothing.

import { extname, resolve } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { isFile } from '../host/files.ts';
import { interpreterOf } from './evaluate/build.ts';
import type { Output, Script } from './evaluated.ts';

export type ScriptBody = { readonly interpreter: string } & (
  | { readonly file: string }
  /** Templates, each to be passed through its output's `expand`. A file is run as it is. */
  | { readonly commands: readonly string[] }
);

/** `folder` is the recipe's. Throws if a script names a file that does not exist. */
export function scriptBody(script: Script, folder: string, origin?: Output['origin']): ScriptBody {
  const { content, bare, interpreter } = script;
  const line = bare && content?.length === 1 && !content[0]?.includes('\n') ? content[0] : undefined;
  const name = script.file ?? (content ? line : 'build');
  const file = name === undefined ? undefined : resolve(folder, extname(name) ? name : `${name}.sh`);
  if (file && isFile(file)) return { file, interpreter: interpreter ?? interpreterOf(file) ?? 'bash' };
  if (script.file === undefined) return { commands: content ?? [], interpreter: interpreter ?? 'bash' };
  throw new OrchError(`the script "${script.file}" does not exist`, {
    ...(origin?.('script', script.file)?.place() ?? { file: folder }),
    hint: "its path starts at the recipe's folder",
  });
}
