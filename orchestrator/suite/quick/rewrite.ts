// Writes the text of one module for one compile: with the bodies that are in its keys, and no others.

import type { Import } from '../../mojo/imports/outline.ts';
import { wordAt } from './definitions.ts';
import type { Item, Module } from './modules.ts';
import { type Piece, type Pieces, rowsOf } from './pieces.ts';
import { isForcedInline, type Pointers } from './pointers.ts';
import { isPlaced } from './reach.ts';
import { guardOf, hiddenBody, registrationOf, stubOf, TABLE_IMPORT } from './table.ts';

export interface Line {
  readonly text: string;
  /** For the user's own code: its piece, and which of the piece's rows it is. */
  readonly from?: readonly [piece: Piece, index: number] | undefined;
  /** For a line of an import statement. */
  readonly imports?: readonly Import[] | undefined;
  /** For a line that orch wrote to call a function through the table, or to put it there. */
  readonly pointerTo?: Item | undefined;
}

export interface View {
  readonly pieces: Pieces;
  readonly pointers: Pointers;
  /** The pieces that are in the keys. */
  readonly visible: ReadonlySet<Piece>;
  readonly reached: ReadonlySet<Item>;
  /** Those, and the definitions that are only imported. */
  readonly declared: ReadonlySet<Item>;
  /** The functions whose addresses go into the table. */
  readonly registered: ReadonlySet<Item>;
  /** Those of them that calls from this compile may enter without asking the table. */
  readonly opened: ReadonlySet<string>;
  /** Whether those that are registered must be kept from being inlined. */
  readonly noInline?: boolean | undefined;
  /** For a module that is checked in full, and so can hold nothing that is out of reach. */
  readonly checked?: boolean | undefined;
}

/** Lines, with the row that they start on in the user's file. */
type LineRun = readonly [row: number, lines: Line[]];

function linesOf(piece: Piece, skipped: readonly number[] = []): Line[] {
  const { rows } = piece.module.parsed;
  return piece.rows.flatMap((row, index) =>
    skipped.includes(row) ? [] : [{ text: rows[row] ?? '', from: [piece, index] }],
  );
}

function functionLines(item: Item, view: View): Line[] {
  const { pieces, pointers, visible, reached, registered, opened } = view;
  const { module, decorators, header, body } = item;
  const indent = body[0]?.indent;
  if (!reached.has(item)) {
    // Its names are not resolved, since that would open modules that the compiler has no reason to.
    const head = rowsOf([...decorators, header]).map((row) => ({ text: module.parsed.rows[row] ?? '' }));
    const isBlock = header.tokens.at(-1)?.text === ':';
    const rest = isBlock ? [indent + hiddenBody(item)] : rowsOf(body).map((row) => module.parsed.rows[row] ?? '');
    return [...head, ...(indent === undefined ? [] : rest).map((text) => ({ text }))];
  }
  const head = linesOf(pieces.head(item), pointers.staysInlined(item) ? [] : rowsOf(decorators.filter(isForcedInline)));
  const pointer = pointers.of(item);
  if (pointer && !visible.has(pieces.body(item)))
    return [...head, { text: indent + stubOf(item, pointer), pointerTo: item }];
  const guarded = pointer && registered.has(item) && !opened.has(item.id);
  const guard = guarded ? [{ text: indent + guardOf(item, pointer), pointerTo: item }] : [];
  const mayBeInlined =
    view.noInline && registered.has(item) && !decorators.some((one) => wordAt(one, 1) === 'no_inline');
  const noInline = mayBeInlined ? [{ text: `${header.indent}@no_inline`, pointerTo: item }] : [];
  return [...noInline, ...head, ...guard, ...linesOf(pieces.body(item))];
}

function runsOf(item: Item, view: View): LineRun[] {
  const start = (item.decorators[0] ?? item.header).rows[0] ?? 0;
  if (item.kind === 'function' && (item.owner || !view.checked || view.declared.has(item)))
    return [[start, functionLines(item, view)]];
  if (!view.declared.has(item)) return [];
  const head = view.pieces.head(item);
  return [
    ...linesOf(head).map((line, index): LineRun => [head.rows[index] ?? 0, [line]]),
    ...item.methods.flatMap((method) => runsOf(method, view)),
  ];
}

export function rewrite(module: Module, view: View): Line[] {
  const { imports, rows } = module.parsed;
  const runs = [
    ...imports.map(
      ({ statement, imports: own }): LineRun => [
        statement.rows[0] ?? 0,
        statement.rows.map((row) => ({ text: rows[row] ?? '', imports: own })),
      ],
    ),
    ...module.items.flatMap((item) => runsOf(item, view)),
  ];
  const lines = runs.sort(([a], [b]) => a - b).flatMap(([, run]) => run);
  const registrations = [...view.registered].flatMap((item): Line[] => {
    const pointer = item.module === module && view.pointers.of(item);
    return pointer ? [{ text: `    ${registrationOf(item, pointer)}`, pointerTo: item }] : [];
  });
  if (registrations.length > 0) registrations.unshift({ text: 'def _orch_put():' });
  const usesTable = registrations.length > 0 || lines.some(({ pointerTo }) => pointerTo);
  return [...lines, ...(usesTable ? [{ text: TABLE_IMPORT }] : []), ...registrations];
}

/** Pads with blank lines, so that code stands on its own rows. `crowded` are the functions whose guards leave no room. */
export function inPlace(lines: readonly Line[], pointers: Pointers): { lines: Line[]; crowded: Item[] } {
  const placed: Line[] = [];
  const crowded: Item[] = [];
  let guarded: Item | undefined;
  for (const line of lines) {
    const [piece, index = 0] = line.from ?? [];
    const row = piece && isPlaced(piece, pointers) ? piece.rows[index] : undefined;
    guarded = line.pointerTo ?? guarded;
    if (row !== undefined && placed.length > row && piece?.item) {
      crowded.push(guarded ?? piece.item);
      placed.length = row;
    }
    while (placed.length < (row ?? 0)) placed.push({ text: '' });
    placed.push(line);
  }
  return { lines: placed, crowded };
}
