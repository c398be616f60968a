// Lays out the files of one batch's compile, and notes where each of their lines came from.

import { digestOf } from '../../cache/digest.ts';
import { relativeTo } from '../../host/files.ts';
import type { Dialect } from '../../mojo/toolchain/dialect.ts';
import { forCompiler } from '../coverage/rows.ts';
import type { Batch } from './batches.ts';
import type { Item, Module } from './modules.ts';
import { inPlace, type Line, rewrite, type View } from './rewrite.ts';
import { Unsupported } from './statements.ts';
import { objectModule, TABLE_MODULE, tableModule } from './table.ts';
import type { Unit, Units } from './units.ts';

/** All paths are relative to the package's folder. */
export interface Staged {
  /** Names the object. It is in the paths that the object prints, so that each can be traced to the text compiled. */
  readonly tag: string;
  /** By unit id. */
  readonly keys: Readonly<Record<string, string>>;
  /** The file to build, or for a check the package to precompile. */
  readonly entry: string;
  readonly includes: readonly string[];
  readonly texts: ReadonlyMap<string, string>;
  /** The user's modules among those. */
  readonly modules: ReadonlyMap<string, { readonly module: Module; readonly lines: readonly Line[] }>;
  /** Functions that must leave the table before this can be compiled. */
  readonly crowded: readonly Item[];
}

export const STAGED_PREFIX = 'orch-quick-';

const pathBelowRoot = ({ name, location }: Module): string =>
  `${name.join('/')}${location.kind === 'package' ? '/__init__' : ''}.mojo`;

function viewOf(all: Units, units: readonly Unit[], opened: readonly string[]): View {
  const reaches = units.map((unit) => all.reach(unit, opened));
  const visible = new Set(reaches.flatMap(({ pieces }) => [...pieces]));
  return {
    pieces: all.pieces,
    pointers: all.pointers,
    visible,
    declared: new Set([...visible].flatMap(({ item }) => item ?? [])),
    reached: new Set(reaches.flatMap(({ items }) => [...items])),
    registered: new Set(units.flatMap(({ kind, items }) => (kind === 'function' ? items : []))),
    opened: new Set(opened),
  };
}

/** `basis` stands for the compiler and its flags. */
export function stage(all: Units, batch: Batch, cwd: string, dialect: Dialect, basis: string): Staged {
  const { units, opened } = batch;
  const keys = Object.fromEntries(units.map((unit) => [unit.id, all.key(unit, batch)]));
  const tag = digestOf(JSON.stringify([basis, keys, opened, batch.inPlace])).slice(0, 12);
  const folder = STAGED_PREFIX + tag;
  const view = { ...viewOf(all, units, opened), noInline: dialect.inlinesUnsafely };
  const texts = new Map([[`${folder}/${TABLE_MODULE}.mojo`, tableModule(tag)]]);
  const modules = new Map<string, { module: Module; lines: readonly Line[] }>();
  const includes = new Set([folder]);
  const crowded: Item[] = [];
  const add = (path: string, module: Module, lines: readonly Line[]): void => {
    if (texts.has(path)) throw new Unsupported(`two modules would lie at ${path}`);
    texts.set(path, forCompiler(`${lines.map(({ text }) => text).join('\n')}\n`));
    modules.set(path, { module, lines });
  };

  const checked = new Set(units.flatMap(({ kind, module }) => (kind === 'check' ? [module] : [])));
  for (const module of new Set([...view.visible].map((piece) => piece.module))) {
    if (!module.file) continue;
    const [below, own] = [pathBelowRoot(module), relativeTo(cwd, module.file)];
    if (checked.has(module)) add(`${folder}/orch_check/${below}`, module, rewrite(module, { ...view, checked: true }));
    const lines = rewrite(module, view);
    if (!batch.inPlace) {
      add(`${folder}/${below}`, module, lines);
      continue;
    }
    if (!`/${own}`.endsWith(`/${below}`)) throw new Unsupported(`${own} is imported under another name`);
    includes.add(own.slice(0, -below.length - 1) || '.');
    const placed = inPlace(lines, all.pointers);
    crowded.push(...placed.crowded);
    add(own, module, placed.lines);
  }
  const entry = checked.size > 0 ? `${folder}/orch_check` : `${folder}/orch_object.mojo`;
  if (checked.size > 0) texts.set(`${entry}/__init__.mojo`, '');
  else texts.set(entry, objectModule(tag, units, dialect));
  return { tag, keys, entry, includes: [...includes], texts, modules, crowded };
}
