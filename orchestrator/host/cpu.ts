// Tells this machine's processors from another's, without starting a process.

import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { cpus } from 'node:os';
import { type Env, type Platform, platform } from './platform.ts';

const IDENTIFYING = /^(vendor_id|cpu family|model|model name|flags|Features|CPU implementer|CPU part)\s*:/;
const GPU_DEVICES = ['/dev/nvidia0', '/dev/kfd'];

/** The lines of /proc/cpuinfo that describe its first processor and do not vary, as its clock speed does. */
export function describeCpu(cpuinfo: string): string {
  const [first = ''] = cpuinfo.split('\n\n');
  return first
    .split('\n')
    .filter((line) => IDENTIFYING.test(line))
    .join('\n');
}

function linuxCpu(): string {
  // The kernel writes this file as it is read, and all of it takes long on a large machine.
  const buffer = Buffer.alloc(4096);
  const descriptor = openSync('/proc/cpuinfo', 'r');
  try {
    return describeCpu(buffer.toString('utf8', 0, readSync(descriptor, buffer)));
  } finally {
    closeSync(descriptor);
  }
}

/** Changes whenever the compiler's idea of "the host" might. On macOS the chip's name fixes both CPU and GPU. */
export function hostSignature(env: Env, { os, subdir }: Platform = platform, chip = () => cpus()[0]?.model): string {
  if (os === 'osx' || !existsSync('/proc/cpuinfo')) return `${subdir} ${chip()}`;
  const gpus = GPU_DEVICES.filter((device) => existsSync(device));
  return [linuxCpu(), ...gpus, gpus.length > 0 ? env.CUDA_VISIBLE_DEVICES : ''].join('\n');
}
