// The tags of a git repository, asked for without cloning it.

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { codeOf, OrchError } from '../../diagnostic/diagnostic.ts';
import { MEBIBYTE } from '../../host/text.ts';
import { field, type Network, redacted, refuseOffline, Unavailable } from './network.ts';

/** Each tag's name and the commit that it stands for. */
export type Tags = ReadonlyMap<string, string>;

const isLocal = (repository: string): boolean => repository.startsWith('file:') || !/^[^/]*:/.test(repository);

/** A relative path is taken from `folder`. */
export async function tagsOf(repository: string, folder: string, network: Network): Promise<Tags> {
  if (network.offline && !isLocal(repository)) refuseOffline(repository);
  const { signal, stallSeconds } = network;
  // A recipe is not trusted to name a program, as `ext::` would let it.
  const allowed = network.offline ? 'file' : 'file:git:http:https:ssh';
  const env = { ...network.env, GIT_TERMINAL_PROMPT: '0', GIT_ALLOW_PROTOCOL: allowed };
  const options = { cwd: folder, env, signal, timeout: Math.ceil(stallSeconds * 1000), maxBuffer: 64 * MEBIBYTE };
  let listing: string;
  try {
    listing = (await promisify(execFile)('git', ['ls-remote', '--tags', '--', repository], options)).stdout;
  } catch (error) {
    if (signal?.aborted) throw error;
    if (codeOf(error) === 'ENOENT')
      throw new OrchError('git is not installed', { hint: 'install it, or put it on PATH' });
    const reason = field(error, 'killed')
      ? `no answer in ${stallSeconds} s`
      : (redacted(String(field(error, 'stderr')))
          .trim()
          .split('\n')[0] ?? '');
    throw new Unavailable(`the tags of ${repository}`, reason, 'check that `git ls-remote` can read it');
  }
  const tags = new Map<string, string>();
  for (const [, commit = '', name = '', peeled] of listing.matchAll(/^([\da-f]+)\trefs\/tags\/(.+?)(\^\{\})?$/gm)) {
    // An annotated tag is listed twice: as itself, and as its commit.
    if (peeled || !tags.has(name)) tags.set(name, commit);
  }
  return tags;
}
