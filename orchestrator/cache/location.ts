// Where the cache and the installed compilers live, and how large the cache may grow.

import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { type Env, userCacheDir } from '../host/platform.ts';

export const DEFAULT_MAX_SIZE = '5GiB';
export const SIZE = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(i?))?B?$/i;

export function cacheDir(env: Env): string {
  return env.ORCH_CACHE_DIR ? resolve(env.ORCH_CACHE_DIR) : userCacheDir(env, homedir());
}

export function toolchainDir(env: Env): string {
  return env.ORCH_TOOLCHAIN_DIR ? resolve(env.ORCH_TOOLCHAIN_DIR) : join(userCacheDir(env, homedir()), 'toolchains');
}

/** `MB` is a million bytes and `MiB` is 2^20. `source` names the setting, for the error. */
export function parseSize(text: string, source: string): number {
  const [, amount, unit = '', binary] = SIZE.exec(text.trim()) ?? [];
  if (amount === undefined)
    throw new OrchError(`${source} is "${text}", which is not a size`, { hint: 'write it like 500MB or 5GiB' });
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0));
}

export function sizeLimit(env: Env, setting: string | undefined): number {
  return parseSize(env.ORCH_CACHE_MAX_SIZE || setting || DEFAULT_MAX_SIZE, 'ORCH_CACHE_MAX_SIZE');
}
