// The kinds of archive that a source can be, told by its name.

export type Format = 'tar' | 'gzip' | 'zstd' | 'bzip2' | 'xz' | 'zip' | '7z';

const ENDINGS: readonly (readonly [RegExp, Format])[] = [
  [/\.tar$/, 'tar'],
  [/\.(tar\.gz|tgz|taz)$/, 'gzip'],
  [/\.(tar\.zst|tzst)$/, 'zstd'],
  [/\.(tar\.bz2|tbz2?|tz2)$/, 'bzip2'],
  [/\.(tar\.xz|txz|tar\.lzma|tlz)$/, 'xz'],
  [/\.zip$/, 'zip'],
  [/\.7z$/, '7z'],
];

/** Formats that are read through the system's program of that name. */
export const EXTERNAL: readonly Format[] = ['bzip2', 'xz'];

/** The last part of a path or URL. */
export const fileNameIn = (location: string): string =>
  (location.includes('://') ? location.replace(/[?#].*/s, '') : location).split('/').findLast(Boolean) ?? 'source';

export function formatOf(location: string): Format | undefined {
  return ENDINGS.find(([ending]) => ending.test(fileNameIn(location).toLowerCase()))?.[1];
}
