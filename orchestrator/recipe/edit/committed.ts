// A recipe's text as it stands in a git commit.

import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, OrchError } from '../../diagnostic/diagnostic.ts';
import type { Env } from '../../host/platform.ts';
import { checkSize, decodeText } from '../../host/text.ts';
import { LIMITS } from '../limits.ts';

export function committedText(file: string, revision: string, env: Env): string {
  const real = realpathSync(file);
  // `--filters` gives the line ends that a checkout would have.
  const args = ['cat-file', '--filters', '--end-of-options', `${revision}:./${basename(real)}`];
  const { status, stdout, stderr, error } = spawnSync('git', args, {
    cwd: dirname(real),
    env,
    maxBuffer: LIMITS.bytes,
  });
  if (codeOf(error) === 'ENOBUFS') checkSize(file, LIMITS.bytes + 1, LIMITS.bytes);
  if (status === 0) return decodeText(stdout, file).text;
  const reason = error ? 'git is not installed' : String(stderr).trim().split('\n')[0];
  throw new OrchError(`cannot read this file at ${revision}: ${reason}`, {
    file,
    hint: 'commit it first, or name another recipe to compare it with',
  });
}
