// Libraries in a build: where programs should wait for the precompiled one, and why one may fail by itself.

import { resolve } from 'node:path';
import type { Diagnostic } from '../diagnostic/diagnostic.ts';
import { isWithin } from '../host/files.ts';
import { INIT } from '../imports/tree.ts';
import { isImportable } from '../project/target.ts';
import type { Context } from './context.ts';
import { type Prepared, sizeOf } from './prepare.ts';

/** What any compile takes before it reads a line, and so what precompiling cannot save. */
const STARTUP_MS = 1000;
/** The part of a library's compile that a program which reads all of it is spared. */
const SAVED_SHARE = 0.7;

export function imports({ resolution }: Prepared, { compile }: Prepared): boolean {
  const found = resolution.reads.names.get(compile.name);
  // The entry's own folder is searched before any `-I`, so a library there is always read as source.
  return (
    found?.module?.path === compile.source && JSON.stringify(found.roots[0]) !== JSON.stringify(resolution.entryRoot)
  );
}

/** Whether the precompiled file is sure to mean what the source does, with no other library of the project behind it. */
export function isSelfContained(library: Prepared): boolean {
  const { target, compile, imported } = library;
  const plain = target.backendFlags.length + (target.settings.flags?.length ?? 0) + compile.omit.length === 0;
  return isImportable(target) && plain && imported.every((file) => isWithin(compile.source, file));
}

/** `wanted` says that the library is compiled in this run anyway. */
export function paysToWait(
  { engine }: Context,
  library: Prepared,
  users: readonly Prepared[],
  wanted: boolean,
): boolean {
  // While each program has a core to itself, waiting only makes the last one end later.
  if (users.length <= engine.jobs) return false;
  const ms = engine.expected({ id: library.compile.id, guess: library.guess })?.ms ?? 0;
  const bytes = (files: readonly string[]): number => files.reduce((sum, file) => sum + sizeOf(file), 0);
  const whole = bytes(library.imported) || 1;
  const read = users.reduce(
    (sum, user) => sum + bytes(user.imported.filter((file) => isWithin(library.compile.source, file))) / whole,
    0,
  );
  const idleCores = engine.jobs - 1;
  return read * SAVED_SHARE * (ms - STARTUP_MS) > ms * (idleCores + (wanted ? 0 : 1));
}

/** A library that is only ever used as source can hold broken modules for years. Says which line leaves them out. */
export function deadModules({ compile, resolver }: Prepared, errors: readonly Diagnostic[]): Diagnostic[] {
  const broken = [...new Set(errors.flatMap(({ severity, file }) => (severity === 'error' && file ? [file] : [])))];
  const files = broken.map((file) => resolve(compile.cwd, file));
  if (compile.mode !== 'library' || files.length === 0) return [];
  if (files.some((file) => !isWithin(compile.source, file) || file.endsWith(INIT))) return [];
  const { inputs } = resolver.resolve(
    { ...compile, omit: [...compile.omit, ...files] },
    { cpu: undefined, extraFiles: [] },
  );
  if (files.some((file) => inputs.includes(file))) return [];
  const message = `nothing else in ${compile.label} imports ${broken.join(' or ')}`;
  return [
    {
      severity: 'note',
      message,
      hint: `to build the library without, add under [tool.orch]: exclude = ${JSON.stringify(broken)}`,
    },
  ];
}
