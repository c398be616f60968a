// The text that a script runs, for a build or for a cache key.

import { readFileSync } from 'node:fs';
import type { Script } from '../../recipe/evaluated.ts';
import { scriptBody } from '../../recipe/script.ts';
import type { Buildable, Sourcing } from '../source/resolve.ts';

export interface Body {
  readonly interpreter: string;
  readonly text: string;
}

/** The command for each interpreter's name. */
export const INTERPRETERS: Readonly<Record<string, string>> = {
  bash: 'bash',
  python: 'python',
  perl: 'perl',
  ruby: 'ruby',
  node: 'node',
  nodejs: 'node',
  nu: 'nu',
  nushell: 'nu',
  rscript: 'Rscript',
};

const LATE = [
  ...['PREFIX', 'BUILD_PREFIX', 'SRC_DIR', 'RECIPE_DIR', 'BUILD_DIR', 'CONDA_DEFAULT_ENV', 'CONDA_BUILD_STATE', 'HOME'],
  ...['PKG_NAME', 'PKG_VERSION', 'PKG_BUILDNUM', 'PKG_BUILD_STRING', 'PKG_HASH', 'SOURCE_DATE_EPOCH', 'CPU_COUNT'],
  ...['ARCH', 'SUBDIR', 'BUILD', 'PYTHON', 'PKG_CONFIG_PATH', 'CONDA_BUILD_CROSS_COMPILATION', 'PATH'],
];

/** Each variable of a build, standing for itself. */
export const SYMBOLIC: Readonly<Record<string, string>> = Object.fromEntries(LATE.map((name) => [name, `\${${name}}`]));

export function bodyOf(
  { inputs, recipeFolder }: Sourcing,
  one: Buildable,
  script: Script,
  variables: Readonly<Record<string, string>> = SYMBOLIC,
): Body {
  const body = scriptBody(script, recipeFolder, one.origin);
  const { interpreter } = body;
  if ('commands' in body) {
    const all = { ...variables, ...script.env };
    return { interpreter, text: body.commands.map((command) => one.expand(command, all)).join('\n') };
  }
  inputs.file(body.file);
  return {
    interpreter,
    text: readFileSync(body.file, 'utf8')
      .replace(/^\ufeff/, '')
      .replaceAll('\r\n', '\n'),
  };
}
