// Divides the units that have no object yet among compiles.

import { append } from '../../mojo/imports/scope.ts';
import type { Item, Module } from './modules.ts';
import type { Piece } from './pieces.ts';
import type { CompileMode, Unit, Units } from './units.ts';

/** The units of one compile. */
export interface Batch extends CompileMode {
  readonly units: readonly Unit[];
  /** The rows of code that it compiles. */
  readonly rows: number;
}

/** Starting the compiler costs as much as this many rows, so a smaller batch is not worth splitting. */
const FEWEST_ROWS = 600;
/** The compiler slows down on very large programs, and needs over a gigabyte for them. */
const MOST_ROWS = 15_000;
/** All units of a batch have its opened functions in their keys, so those that open much are kept apart. */
const FEW_OPENED_ROWS = 100;

const sum = (numbers: Iterable<number>): number => [...numbers].reduce((total, number) => total + number, 0);

/** A unit's guard, its stub and its entry in the table cost as much as this many rows. */
const ROWS_PER_UNIT = 4;

/** The work of compiling these units, in rows of code. Pieces in `seen` are not counted again. */
export function rowsIn(all: Units, units: readonly Unit[], seen = new Set<Piece>()): number {
  let rows = ROWS_PER_UNIT * units.length;
  for (const unit of units) {
    for (const piece of all.reach(unit).pieces) {
      if (!seen.has(piece) && piece.id.endsWith('b')) rows += piece.rows.length;
      seen.add(piece);
    }
  }
  return rows;
}

/** Neighbours stay together, since they instantiate the same generic code. */
function split(all: Units, units: readonly Unit[], count: number): Unit[][] {
  const share = rowsIn(all, units) / count;
  const parts: Unit[][] = Array.from({ length: count }, () => []);
  const seen = new Set<Piece>();
  let rows = 0;
  for (const unit of units) {
    parts[Math.min(count - 1, Math.floor(rows / (share || 1)))]?.push(unit);
    rows += rowsIn(all, [unit], seen);
  }
  return parts.filter((part) => part.length > 0);
}

/** A module that is `apart` shares no batch with another. */
export function batchesOf(all: Units, missing: readonly Unit[], jobs: number, apart?: ReadonlySet<Module>): Batch[] {
  const opened = new Map<Unit, readonly Item[]>();
  const namesakes = new Map<string, Module[]>();
  const groups = new Map<string, Unit[]>();
  const order = (unit: Unit): string => `${unit.module.file} ${unit.id}`;
  for (const unit of missing.toSorted((a, b) => (order(a) < order(b) ? -1 : 1))) {
    const early = unit.kind === 'check' ? [] : all.reacher.calledEarly(all.reach(unit));
    opened.set(unit, early);
    const opensMuch = sum(early.map((item) => item.body.length)) > FEW_OPENED_ROWS;
    // Two test files of one name cannot be modules of one compile.
    const same = namesakes.get(unit.module.name.join()) ?? [];
    if (!same.includes(unit.module)) namesakes.set(unit.module.name.join(), [...same, unit.module]);
    const namesake = same.includes(unit.module) ? same.indexOf(unit.module) : same.length;
    const kind = unit.kind === 'check' ? `check ${namesake}` : [opensMuch, all.reach(unit).knowsPlace, namesake].join();
    append(groups, apart?.has(unit.module) ? `${kind} ${unit.module.file}` : kind, unit);
  }

  const total = rowsIn(
    all,
    missing.filter(({ kind }) => kind !== 'check'),
  );
  return [...groups.values()].flatMap((group) => {
    const isCheck = group[0]?.kind === 'check';
    const rows = rowsIn(all, group);
    const wanted = isCheck ? 1 : Math.min(Math.round((jobs * rows) / (total || 1)), Math.floor(rows / FEWEST_ROWS));
    return split(all, group, Math.max(1, wanted, Math.ceil(rows / MOST_ROWS))).map((units): Batch => {
      const ids = [...new Set(units.flatMap((unit) => opened.get(unit) ?? []).map(({ id }) => id))].sort();
      const inPlace = !isCheck && units.some((unit) => all.reach(unit, ids).knowsPlace);
      return { units, opened: ids, inPlace, rows: rowsIn(all, units) };
    });
  });
}
