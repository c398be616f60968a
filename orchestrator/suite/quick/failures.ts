// Reads the errors of a quick compile, which users never see: was a forecast wrong, or is some unit at fault?

import type { Diagnostic } from '../../diagnostic/diagnostic.ts';
import type { Import } from '../../mojo/imports/outline.ts';
import type { Batch } from './batches.ts';
import type { Item, Module } from './modules.ts';
import { lineAt } from './objects.ts';
import type { Piece } from './pieces.ts';
import type { Staged } from './stage.ts';
import { HIDDEN, TABLE_MODULE } from './table.ts';
import type { Corrections, Unit, Units } from './units.ts';

export interface Blame {
  /** Those that can see an error, or all of the batch if no error has a place. */
  readonly units: readonly Unit[];
  /** The definitions that hold the errors. */
  readonly items: readonly Item[];
}

/** Those of a statement's imports that an error names, or else all of them. */
function meantBy({ message }: Diagnostic, imports: readonly Import[]): readonly Import[] {
  const named = imports.filter(({ name }) => message.includes(`'${name}'`));
  return named.length > 0 ? named : imports;
}

/** Adds to `corrections`. What it returns matters only if there was nothing to add. */
export function blame(
  all: Units,
  batch: Batch,
  staged: Staged,
  diagnostics: readonly Diagnostic[],
  { direct, implied }: Corrections,
): Blame {
  const items = new Set<Item>();
  const refused: string[] = [];
  const blamed = new Set<Unit>();
  for (const error of diagnostics.filter(({ severity, file }) => severity === 'error' && file)) {
    const chain = [error, ...(error.notes ?? [])];
    const said = chain.map(({ message }) => message).join('\n');
    const lines = chain.map((one) => lineAt(staged, one));
    const [, hidden] = new RegExp(`${HIDDEN}([0-9a-f]+)`).exec(said) ?? [];
    const stub = lines.findLast((line) => line?.pointerTo)?.pointerTo;
    // An error in generic code starts at the outermost call, and ends at its cause.
    const isNested = /instantiation|expansion failed/.test(said);
    if (hidden) implied.add(hidden);
    else if (
      stub &&
      said.includes('failed to interpret') &&
      chain.some(({ file }) => file?.endsWith(`${TABLE_MODULE}.mojo`))
    )
      for (const { id } of all.reacher.calledBy([stub])) direct.add(id);
    else if (lines[0]?.pointerTo && !isNested) refused.push(lines[0].pointerTo.id);
    else {
      const [piece] = (isNested ? lines.findLast((line) => line?.from) : lines[0])?.from ?? [];
      if (piece?.item) items.add(piece.item);
      const module = staged.modules.get(error.file ?? '')?.module;
      const imports = meantBy(error, lines[0]?.imports ?? []);
      const seeing = (isCause: (pieces: ReadonlySet<Piece>) => boolean): Unit[] =>
        batch.units.filter((unit) => isCause(all.reach(unit, batch.opened).pieces));
      const sure = seeing(
        (pieces) =>
          (!!piece && pieces.has(piece)) ||
          imports.some((statement) => [...pieces].some(({ followed }) => followed.includes(statement))),
      );
      const nearby = (): Unit[] => seeing((pieces) => [...pieces].some((one) => one.module === module));
      for (const unit of sure.length > 0 ? sure : nearby()) blamed.add(unit);
    }
  }
  // A mistake in a header spoils its pointer's type too.
  if (blamed.size === 0) for (const id of refused) direct.add(id);
  return { units: blamed.size > 0 ? [...blamed] : batch.units, items: [...items] };
}

/**
 * The functions of the table that fail with a fault's definitions, if it may be that no test uses any of them.
 * Those that name a broken one for certain are taken first, so that a namesake's callers stay in the table.
 */
export function mayBeUnused(all: Units, fault: Blame, needed: Iterable<Unit>, tests: ReadonlySet<Module>): Item[] {
  const functions = new Set(
    [...needed].flatMap((unit) => [...all.reach(unit).items]).filter(({ kind }) => kind === 'function'),
  );
  const broken = new Set(fault.items);
  for (const item of broken) {
    for (const caller of functions) {
      const { items, usage } = all.pieces.body(caller);
      const onSelf = ['self', 'Self'].some((self) => usage.chains.has(`${self}\`${item.name}`));
      if (items.includes(item) || (onSelf && item.owner && item.owner === caller.owner)) broken.add(caller);
    }
  }
  if (broken.size === 0 || [...broken].some(({ module }) => tests.has(module))) return [];
  const isInTable = (item: Item): boolean => !!all.pointers.of(item) && !tests.has(item.module);
  const certain = [...broken].filter(isInTable);
  return certain.length > 0 ? certain : fault.units.flatMap(({ items }) => items).filter(isInTable);
}
