// The packages of a conda environment, from its `conda-meta`. A record is read only when it is asked for.

import { join } from 'node:path';
import { contentOf, entriesOf, isFolder } from '../../host/files.ts';
import { Handover } from '../job.ts';
import type { PackageRecord, RunExports } from '../record.ts';

export interface InstalledRecord extends PackageRecord {
  readonly files?: readonly string[];
  readonly channel?: string;
  readonly sha256?: string;
  readonly extracted_package_dir?: string;
}

function parsed<T>(file: string): T | undefined {
  const text = contentOf(file);
  try {
    return text === undefined ? undefined : (JSON.parse(text) as T);
  } catch {
    throw new Handover("the environment's record of a package is damaged", { file });
  }
}

export class Installed {
  readonly prefix: string;
  /** By package name. */
  readonly #files = new Map<string, string>();
  readonly #records = new Map<string, InstalledRecord | undefined>();

  constructor(prefix: string) {
    this.prefix = prefix;
    for (const { name } of entriesOf(join(prefix, 'conda-meta'))) {
      const found = /^(.+)-[^-]+-[^-]+\.json$/.exec(name)?.[1];
      if (found) this.#files.set(found, name);
    }
  }

  /** Changes with the version or build of any package. */
  get summary(): string {
    return [...this.#files.values()].join();
  }

  get(name: string): InstalledRecord | undefined {
    const file = this.#files.get(name);
    if (file && !this.#records.has(name)) this.#records.set(name, parsed(join(this.prefix, 'conda-meta', file)));
    return this.#records.get(name);
  }

  /** These and all that they depend on. */
  closure(names: readonly string[]): InstalledRecord[] {
    const wanted = new Set(names);
    for (const name of wanted)
      for (const spec of this.get(name)?.depends ?? []) wanted.add(spec.split(/[ =<>!~[]/)[0] ?? '');
    return [...wanted].flatMap((name) => this.get(name) ?? []);
  }
}

/** An installer leaves them in the record, or else in its cache of unpacked packages. */
export function runExportsOf(record: InstalledRecord): RunExports | undefined {
  const folder = record.extracted_package_dir;
  if (record.run_exports || !folder) return record.run_exports;
  if (!isFolder(folder)) {
    throw new Handover(`the run exports of ${record.name} are unknown, since it has left the package cache`);
  }
  const found = parsed<RunExports | string[]>(join(folder, 'info/run_exports.json'));
  return Array.isArray(found) ? { weak: found } : found;
}
