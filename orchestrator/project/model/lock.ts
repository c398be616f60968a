// Looks single packages up in a lock file. Parsing the whole of one takes longer than a run with nothing to do.

import { join } from 'node:path';
import { type Place, placeAt } from '../../diagnostic/diagnostic.ts';
import { contentOf, isFile } from '../../host/files.ts';
import type { GitSource } from './dependency.ts';
import type { PixiPlatform } from './platforms.ts';

export interface Locked {
  /** A version, or a commit. */
  readonly value: string;
  place(): Place;
}

/** In order of preference. */
export const LOCK_NAMES = ['pixi.lock', 'magic.lock', 'uv.lock'];

/** What stands indented below a key of YAML, within a range of the text. */
function block(text: string, [start, end]: readonly [number, number], key: string, indent: number): [number, number] {
  const part = text.slice(start, end);
  const name = key.replace(/\W/g, '\\$&');
  const found = new RegExp(`^ {${indent}}(["']?)${name}\\1:\\r?$`, 'm').exec(part);
  if (!found) return [end, end];
  const from = found.index + found[0].length;
  const length = part.slice(from).search(new RegExp(`^ {0,${indent}}[^\\s-]`, 'm'));
  return [start + from, length < 0 ? end : start + from + length];
}

const repositoryOf = (url: string): string => url.replace(/^git\+|(\.git)?\/*$/g, '').toLowerCase();

export class LockFile {
  readonly #file: string;
  readonly #text: string;

  constructor(file: string, text: string) {
    this.#file = file;
    this.#text = text;
  }

  static in(folder: string): LockFile[] {
    return LOCK_NAMES.flatMap((name) => {
      const text = isFile(`${folder}/${name}`) ? contentOf(join(folder, name)) : undefined;
      return text === undefined ? [] : new LockFile(join(folder, name), text);
    });
  }

  #locked(value: string, offset: number): Locked {
    return { value, place: () => placeAt(this.#file, this.#text, offset) };
  }

  #environment(name: string): [number, number] {
    return block(this.#text, block(this.#text, [0, this.#text.length], 'environments', 0), name, 2);
  }

  #find(pattern: RegExp, [start, end]: readonly [number, number]): Locked | undefined {
    const found = pattern.exec(this.#text.slice(start, end));
    return found?.[1] === undefined
      ? undefined
      : this.#locked(found[1], start + found.index + found[0].indexOf(found[1]));
  }

  /** Where the lock lacks the platform, another platform's version is the best that is known. */
  version(name: string, environment: string, on: PixiPlatform): Locked | undefined {
    if (this.#file.endsWith('uv.lock'))
      return this.#find(new RegExp(`^name = "${name}"\\r?\\nversion = "(.+)"`, 'm'), [0, this.#text.length]);
    const all = this.#environment(environment);
    const file = new RegExp(`/(?:${name}|${name.replaceAll('-', '_')})-(\\d[^-/]*)-[^/\\s]+\\.(?:conda|tar\\.bz2|whl)`);
    const within = (key: string): Locked | undefined => this.#find(file, block(this.#text, all, key, 6));
    const anywhere = this.#find(file, all);
    return anywhere && (within(on.name) ?? within(on.subdir) ?? anywhere);
  }

  /** An entry counts only if it was made for the same branch, tag or revision. */
  commit({ git, reference }: GitSource, environment: string): Locked | undefined {
    const [start, end] = this.#environment(environment);
    const entry = /git\+([^\s?#]+)(?:\?([^\s#]*))?#([\da-f]{40,64})/g;
    // A package that is needed only to build another is in no environment.
    for (const [from, to] of [[start, end], [0]] as const) {
      for (const { 1: url = '', 2: query, 3: commit = '', index } of this.#text.slice(from, to).matchAll(entry)) {
        const asked = new URLSearchParams(query);
        const same = reference
          ? asked.get(reference.kind) === reference.name
          : !['rev', 'tag', 'branch'].some((kind) => asked.has(kind) && asked.get(kind) !== 'HEAD');
        if (same && repositoryOf(url) === repositoryOf(git)) return this.#locked(commit, from + index);
      }
    }
    return undefined;
  }
}
