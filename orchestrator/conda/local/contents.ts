// The `package_contents` test: which files a package must and must not have.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import { isTable, type TomlTable, textsAt, valueAt } from '../../project/manifest.ts';
import { exactly } from '../../recipe/globs.ts';
import type { Info } from '../read.ts';

function libraryPatterns(name: string, subdir: string): string {
  if (subdir.startsWith('osx')) return /\.(dylib|a)$/.test(name) ? `lib/${name}` : `lib/{,lib}${name}{,.*}.dylib`;
  return /\.(so|a)$|\.so\./.test(name) ? `lib/${name}` : `lib/{,lib}${name}.so{,.*}`;
}

const SECTIONS: Readonly<Record<string, (name: string, subdir: string) => string>> = {
  include: (name) => `include/${name}`,
  bin: (name) => `bin/${name}`,
  lib: libraryPatterns,
  site_packages: (name) =>
    `lib/python*/site-packages/${name.includes('/') ? name : `${name.replaceAll('.', '/')}{.py,/__init__.py}`}`,
  files: (name) => name,
};

/** `test` is as a rendered recipe spells it. Returns a line for each fault. */
function faultsOf(test: TomlTable, paths: readonly string[], subdir: string): string[] {
  const faults: string[] = [];
  const expected = new Set<string>();
  for (const [section, patternOf] of Object.entries(SECTIONS)) {
    const found = (name: string): string[] => paths.filter(exactly(patternOf(name, subdir)));
    const wanted = isTable(valueAt(test, section)) ? textsAt(test, section, 'exists') : textsAt(test, section);
    for (const name of wanted) {
      const matches = found(name);
      if (matches.length === 0) faults.push(`nothing matches ${patternOf(name, subdir)}`);
      for (const path of matches) expected.add(path);
    }
    for (const name of textsAt(test, section, 'not_exists'))
      faults.push(...found(name).map((path) => `${path} must not be there`));
  }
  const extra = test.strict === true ? paths.filter((path) => !expected.has(path)) : [];
  return [...faults, ...extra.map((path) => `${path} is not listed, and the test is strict`)];
}

export function checkContents({ record, paths }: Info, tests: readonly TomlTable[], file: string): void {
  const names = paths.map(({ _path }) => _path);
  const faults = tests.flatMap((test) => faultsOf(test, names, record.subdir));
  if (faults.length === 0) return;
  const shown = [...faults.slice(0, 20), ...(faults.length > 20 ? [`and ${faults.length - 20} more`] : [])];
  throw new OrchError(`${record.name} fails its package_contents test`, { file, hint: shown.join('\n') }, 1);
}
