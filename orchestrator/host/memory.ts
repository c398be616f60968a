// How much memory is free, on Linux and on macOS.

import { totalmem } from 'node:os';
import { dirname } from 'node:path';
import { contentOf } from './files.ts';
import { type Platform, platform } from './platform.ts';

type Read = (path: string) => string | undefined;

/** The number on the line that starts with `name`, in a file of /proc or /sys. */
export const numberAfter = (text: string | undefined, name: string): number =>
  Number(new RegExp(`^${name}:?\\s+(\\d+)`, 'm').exec(text ?? '')?.[1] ?? Number.NaN);

const CGROUP_FILES = {
  v2: { mount: '/sys/fs/cgroup', limit: 'memory.max', used: 'memory.current', cache: 'inactive_file' },
  v1: {
    mount: '/sys/fs/cgroup/memory',
    limit: 'memory.limit_in_bytes',
    used: 'memory.usage_in_bytes',
    cache: 'total_inactive_file',
  },
};

/** What is left under each limit that binds this process: its own cgroup's and those above it. */
function cgroupRoom(read: Read): number[] {
  const rooms: number[] = [];
  for (const [, controllers, own = '/'] of (read('/proc/self/cgroup') ?? '').matchAll(/^\d+:([^:]*):(.*)$/gm)) {
    if (controllers && !controllers.split(',').includes('memory')) continue;
    const { mount, limit, used, cache } = controllers ? CGROUP_FILES.v1 : CGROUP_FILES.v2;
    for (let group = own; ; group = dirname(group)) {
      const at = (name: string): string | undefined => read(`${mount}${group === '/' ? '' : group}/${name}`);
      // The kernel gives up idle page cache before it kills anything.
      rooms.push(Number(at(limit)) - Number(at(used)) + (numberAfter(at('memory.stat'), cache) || 0));
      if (group === dirname(group)) break;
    }
  }
  return rooms;
}

export function freeMemory(read: Read = contentOf, { os }: Platform = platform, total = totalmem()): number {
  // macOS counts its file cache as used and compresses under pressure, so its "free" says little.
  if (os === 'osx') return total * 0.6;
  const rooms = [numberAfter(read('/proc/meminfo'), 'MemAvailable') * 1024, ...cgroupRoom(read)];
  return Math.min(total, ...rooms.filter((room) => !Number.isNaN(room)));
}
