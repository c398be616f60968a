// conda's platforms, and the variables by which a recipe tells them apart.

/** The architectures of each family, as they stand in a platform's name. */
const FAMILIES = {
  linux: '32 64 aarch64 armv6l armv7l loongarch64 ppc64le ppc64 ppc s390x riscv32 riscv64',
  osx: '64 arm64',
  win: '32 64 arm64',
  freebsd: '32 64 arm64',
  ios: 'arm64',
  iossimulator: 'arm64 64',
  android: 'aarch64 armv7a 64 32',
  emscripten: 'wasm32 wasm64',
  wasi: 'wasm32',
  zos: 'z',
};

export const SUBDIRS: readonly string[] = Object.entries(FAMILIES).flatMap(([family, archs]) =>
  archs.split(' ').map((arch) => `${family}-${arch}`),
);

/** Where Mojo runs. */
export const MOJO_SUBDIRS: readonly string[] = ['linux-64', 'linux-aarch64', 'osx-arm64'];

export function familyOf(subdir: string): string {
  return subdir.split('-')[0] ?? '';
}

export function archOf(subdir: string): string {
  const arch = subdir.split('-')[1] ?? '';
  return arch === '64' ? 'x86_64' : arch === '32' ? 'x86' : arch;
}

export function isUnix(subdir: string): boolean {
  return !['win', 'wasi', 'zos'].includes(familyOf(subdir));
}

function libraryExtension(subdir: string): string {
  if (subdir.startsWith('win')) return '.dll';
  if (/^(osx|ios)/.test(subdir)) return '.dylib';
  return /^(linux|android)/.test(subdir) ? '.so' : '.not_implemented';
}

/** `linux`, `arm64`, `osxarm64` and their like, and the platforms' names. */
export function platformVariables(target: string, build: string): Map<string, string | boolean> {
  const variables = new Map<string, string | boolean>();
  for (const subdir of [...SUBDIRS, target]) {
    for (const name of [familyOf(subdir), archOf(subdir), subdir.replace('-', '')]) {
      variables.set(name, subdir === target);
    }
  }
  return variables
    .set('ios', target.startsWith('ios'))
    .set('unix', isUnix(target))
    .set('target_platform', target)
    .set('host_platform', target)
    .set('build_platform', build)
    .set('SHLIB_EXT', libraryExtension(target));
}
