// What differs between Linux and macOS, held against each system's documented behaviour. All of it runs on either.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { describe, expect, onTestFinished } from 'vitest';
import { linuxTest, manifest, test } from '../../tests/rig.ts';
import { loadProject } from '../project/project.ts';
import { describeCpu, hostSignature } from './cpu.ts';
import { libcVersion } from './libc.ts';
import { freeMemory } from './memory.ts';
import { platformOf, userCacheDir } from './platform.ts';
import { fatalSignal, outputOf, runProcess } from './process.ts';
import { sample } from './sampler.ts';

const mac = platformOf('darwin', 'arm64');
const linux = platformOf('linux', 'x64');
const GIB = 1024 ** 3;

describe('names', () => {
  test("are conda's, and those of dyld(1) and ld.so(8)", () => {
    expect([mac, linux, platformOf('linux', 'arm64')].map((one) => Object.values(one).join(' '))).toEqual([
      'osx-arm64 osx DYLD_LIBRARY_PATH .dylib apple-m1',
      'linux-64 linux LD_LIBRARY_PATH .so x86-64-v3',
      'linux-aarch64 linux LD_LIBRARY_PATH .so neoverse-n1',
    ]);
  });

  test('put the cache in ~/Library/Caches on macOS, and take XDG_CACHE_HOME only if it is absolute', () => {
    expect(userCacheDir({}, '/Users/ada', mac)).toBe('/Users/ada/Library/Caches/orch');
    expect(userCacheDir({ XDG_CACHE_HOME: 'near' }, '/home/ada', linux)).toBe('/home/ada/.cache/orch');
    expect(userCacheDir({ XDG_CACHE_HOME: '/fast' }, '/Users/ada', mac)).toBe('/fast/orch');
  });

  test('that differ only in case get separate outputs, since APFS would make one file of them', ({ project }) => {
    const main = 'def main():\n    pass\n';
    project.write({ 'pixi.toml': manifest(), 'examples/a/Demo.mojo': main, 'examples/b/demo.mojo': main });
    expect(loadProject(project.root).targets.map(({ name }) => name)).toEqual(['a/Demo', 'b/demo']);
  });
});

describe('memory', () => {
  const reading = (files: Record<string, string>) => (path: string) => files[path];
  const meminfo = { '/proc/meminfo': 'MemTotal: 16777216 kB\nMemFree: 1024 kB\nMemAvailable:    8388608 kB\n' };

  test('on macOS is a share of the whole, whatever /proc would say', () => {
    expect(freeMemory(reading(meminfo), mac, 10 * GIB)).toBe(6 * GIB);
  });

  test('on Linux is what is available, within the tightest cgroup, with idle page cache counted as free', () => {
    expect(freeMemory(reading(meminfo), linux, 16 * GIB)).toBe(8 * GIB);
    const v2 = {
      '/proc/self/cgroup': '0::/ci/job\n',
      '/sys/fs/cgroup/ci/job/memory.max': 'max\n',
      '/sys/fs/cgroup/ci/job/memory.current': `${GIB}\n`,
      '/sys/fs/cgroup/ci/memory.max': `${4 * GIB}\n`,
      '/sys/fs/cgroup/ci/memory.current': `${3 * GIB}\n`,
      '/sys/fs/cgroup/ci/memory.stat': `anon 5\ninactive_file ${GIB}\n`,
    };
    expect(freeMemory(reading({ ...meminfo, ...v2 }), linux, 16 * GIB)).toBe(2 * GIB);
    const v1 = {
      '/proc/self/cgroup': '5:cpu:/other\n4:memory:/\n',
      '/sys/fs/cgroup/memory/memory.limit_in_bytes': `${2 * GIB}\n`,
      '/sys/fs/cgroup/memory/memory.usage_in_bytes': `${GIB}\n`,
    };
    expect(freeMemory(reading({ ...meminfo, ...v1 }), linux, 16 * GIB)).toBe(GIB);
  });

  test('of a group adds up the right-aligned rows of ps(1), which counts in units of 1024 bytes', async () => {
    const listing = '    1  12000 R\n  501    300 Ss\n 5010 999999 R\n  501   1700 I+\n';
    expect(await sample(501, async () => listing, mac)).toEqual({ bytes: 2000 * 1024, idle: true });
  });

  test("is measured by macOS's method with this system's own ps", async () => {
    const script = 'globalThis.held = Buffer.alloc(100e6, 1); console.log(); setTimeout(() => {}, 60_000)';
    const child = spawn(process.execPath, ['-e', script], { detached: true });
    onTestFinished(() => void child.kill());
    await once(child.stdout, 'data');
    const { bytes } = await sample(child.pid as number, outputOf, mac);
    expect(bytes).toBeGreaterThan(100e6);
    expect(bytes).toBeLessThan(300e6);
  });
});

describe('identity', () => {
  test("of a Mac's CPU is its chip", () => {
    expect(hostSignature({}, mac, () => 'Apple M1 (Virtual)')).toBe('osx-arm64 Apple M1 (Virtual)');
  });

  test('of a Linux CPU has its features and not its clock speed', () => {
    const cpuinfo = (mhz: number, flags: string) =>
      `processor\t: 0\nmodel name\t: EPYC\ncpu MHz\t\t: ${mhz}\nflags\t\t: ${flags}\n\nprocessor\t: 1\n`;
    expect(describeCpu(cpuinfo(2400, 'avx2'))).toBe(describeCpu(cpuinfo(3100, 'avx2')));
    expect(describeCpu(cpuinfo(2400, 'avx2'))).not.toBe(describeCpu(cpuinfo(2400, 'avx2 avx512f')));
  });

  test("of macOS's C library changes with a major release and not with an update", async () => {
    const on = (kernel: string) =>
      libcVersion(
        () => Promise.reject(),
        mac,
        () => kernel,
      );
    expect(await Promise.all(['24.1.0', '24.6.0', '25.0.0'].map(on))).toEqual(['Darwin 24', 'Darwin 24', 'Darwin 25']);
  });

  linuxTest('of glibc is what getconf says', async ({ project }) => {
    const { stdout } = await project.exec('getconf', ['GNU_LIBC_VERSION']);
    expect(await libcVersion(async (_, ask) => ask())).toBe(stdout);
  });
});

// Mojo's `abort` is SIGILL on x86-64 and SIGTRAP on Apple silicon. SIGBUS is 7 on Linux and 10 on macOS.
test.for(['SIGILL', 'SIGTRAP', 'SIGBUS'] as const)(
  '%s is known by name, also through a shell',
  async (name, { project }) => {
    const args = ['-c', `ulimit -c 0; kill -s ${name.slice(3)} $$`];
    expect(fatalSignal(await runProcess({ file: '/bin/sh', args, cwd: project.root, env: {} }))).toBe(name);
    expect(fatalSignal({ signal: undefined, exitCode: 128 + constants.signals[name] })).toBe(name);
  },
);
