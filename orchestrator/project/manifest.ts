// Reads one manifest, and hides the differences between pixi.toml, mojoproject.toml and pyproject.toml.

import { basename, dirname } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { OrchError, type Place, placeAt } from '../diagnostic/diagnostic.ts';
import { firstIn, isFile } from '../host/files.ts';
import { MEBIBYTE, readText } from '../host/text.ts';
import { offsetOfKey } from './positions.ts';

export type TomlTable = Readonly<Record<string, unknown>>;

export interface Manifest {
  readonly file: string;
  readonly text: string;
  /** The whole document. */
  readonly data: TomlTable;
  /** What pixi reads: the whole document, or `[tool.pixi]` of a pyproject.toml. Undefined if there is none. */
  readonly pixi: TomlTable | undefined;
}

export const MANIFEST_NAMES = ['pixi.toml', 'mojoproject.toml', 'pyproject.toml'] as const;
/** Real ones have up to a few tens of KiB. */
const MAX_MANIFEST_BYTES = MEBIBYTE;

export function isTable(value: unknown): value is TomlTable {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function valueAt(table: unknown, ...path: readonly string[]): unknown {
  return path.reduce((value, key) => (isTable(value) && Object.hasOwn(value, key) ? value[key] : undefined), table);
}

export function tableAt(table: unknown, ...path: readonly string[]): TomlTable | undefined {
  const value = valueAt(table, ...path);
  return isTable(value) ? value : undefined;
}

export function textAt(table: unknown, ...path: readonly string[]): string | undefined {
  const value = valueAt(table, ...path);
  return typeof value === 'string' ? value : undefined;
}

export function textsAt(table: unknown, ...path: readonly string[]): string[] {
  const value = valueAt(table, ...path);
  return Array.isArray(value) ? value.filter((item) => typeof item === 'string') : [];
}

export function readManifest(file: string): Manifest {
  const text = readText(file, MAX_MANIFEST_BYTES).text.replace(/\r\n?/g, '\n');
  try {
    const data = parse(text, { integersAsBigInt: 'asNeeded' });
    return { file, text, data, pixi: basename(file) === 'pyproject.toml' ? tableAt(data, 'tool', 'pixi') : data };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const { line, column } = error;
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
    const source = text.split('\n')[line - 1];
    throw new OrchError(`invalid TOML: ${reason}`, { file, line, column, source, hint: 'correct the syntax here' });
  }
}

/** A pyproject.toml may belong to some Python code that merely lives in a Mojo project. */
export function concernsMojo({ pixi, data, text }: Manifest): boolean {
  return (
    Boolean(pixi ?? tableAt(data, 'tool', 'orch')) || /["'](mojo|mojo-compiler|max|modular)\s*["'<>=~![;]/.test(text)
  );
}

/** In pixi's order of preference. */
export function manifestIn(folder: string): Manifest | undefined {
  const file = firstIn([folder], MANIFEST_NAMES);
  return file === undefined ? undefined : readManifest(file);
}

/** The manifest that a `path` dependency means: the file itself, or the one in that folder. */
export function manifestAt(path: string): Manifest | undefined {
  return path.endsWith('.toml') && isFile(path) ? readManifest(path) : manifestIn(path);
}

/** `[project]` is its older name. pixi runs nothing from a manifest that has neither. */
export function workspaceTable(pixi: TomlTable | undefined): TomlTable | undefined {
  return tableAt(pixi, 'workspace') ?? tableAt(pixi, 'project');
}

const workspaces = new WeakMap<Manifest, Manifest | undefined>();

/** The manifest itself if it has a `[workspace]`, else the nearest above it that has one. */
export function workspaceManifest(manifest: Manifest): Manifest | undefined {
  if (!workspaces.has(manifest)) {
    let found: Manifest | undefined = manifest;
    for (let folder = dirname(manifest.file); !workspaceTable(found?.pixi) && folder !== '/'; ) {
      folder = dirname(folder);
      found = manifestIn(folder);
    }
    workspaces.set(manifest, workspaceTable(found?.pixi) && found);
  }
  return workspaces.get(manifest);
}

/** Where a key is written, or as much of its path as is. */
export function placeOf({ file, text }: Manifest, path: readonly PropertyKey[]): Place {
  const offset = offsetOfKey(
    text,
    path.filter((key) => typeof key === 'string'),
  );
  return offset === undefined ? { file } : placeAt(file, text, offset);
}

/** A path in what pixi reads, as a path in the whole document. */
export function pixiPath({ data, pixi }: Manifest, path: readonly string[]): string[] {
  return [...(pixi === data ? [] : ['tool', 'pixi']), ...path];
}

export const pixiPlace = (manifest: Manifest, path: readonly string[]): Place =>
  placeOf(manifest, pixiPath(manifest, path));
