// Packs the running orch as a tarball that npm installs, for a repository that carries its own copy.

import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { create } from 'tar';
import { engines, license, name, version } from '../../package.json';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { entriesOf, isFile } from '../host/files.ts';

const PROGRAM = 'orch.cjs';
/** The API, its types and the build's stamp. */
const NOT_FOR_COMMANDS = /^(index\.cjs$|api-|types$|\.)/;

/** The same bytes for the same orch, so that git sees no change where there is none. */
export function packSelf(): Buffer {
  const here = import.meta.dirname;
  const bundle = [here, dirname(here)].find((folder) => isFile(join(folder, PROGRAM)));
  if (!bundle) throw new OrchError('this orch is not a built one', { hint: 'name one to install with --from' });
  const scratch = mkdtempSync(join(tmpdir(), 'orch-pack-'));
  try {
    const filter = (path: string): boolean => path === bundle || !NOT_FOR_COMMANDS.test(basename(path));
    cpSync(bundle, join(scratch, 'package/dist'), { recursive: true, filter });
    const manifest = { name, version, license, engines, bin: { orch: `dist/${PROGRAM}` } };
    writeFileSync(join(scratch, 'package/package.json'), JSON.stringify(manifest));
    const filesIn = (folder: string): string[] =>
      entriesOf(join(scratch, folder)).flatMap((entry) =>
        entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`],
      );
    const file = join(scratch, 'orch.tgz');
    create({ file, cwd: scratch, sync: true, gzip: { level: 9 }, portable: true, noMtime: true }, filesIn('package'));
    return readFileSync(file);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
