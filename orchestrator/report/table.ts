// Lays rows out in columns by their width on screen, with or without a box.

import { oneLine, type Style, type Terminal } from './terminal.ts';
import { type Measure, measureFor, shorten } from './width.ts';

export type Cell = string | { readonly text: string; readonly style: Style };
type Row = readonly Cell[];

const textOf = (cell: Cell | undefined): string => oneLine(typeof cell === 'object' ? cell.text : (cell ?? ''));
const NARROWEST_COLUMN = 6;
/** A name that is cut shorter than this says less than the numbers beside it would. */
const TELLING_NAME = 16;

async function layout(rows: readonly Row[]): Promise<{ widths: number[]; measure: Measure }> {
  const measure = await measureFor(rows.flat().map(textOf));
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, measure(textOf(row[column]))), 0),
  );
  return { widths, measure };
}

function fill(terminal: Terminal, cell: Cell | undefined, text: string, spare: number, right = false): string {
  const padding = ' '.repeat(Math.max(0, spare));
  const painted = typeof cell === 'object' ? terminal.paint(cell.style, text) : text;
  return right ? padding + painted : painted + padding;
}

export async function columns(terminal: Terminal, rows: readonly Row[]): Promise<string> {
  const { widths, measure } = await layout(rows);
  const cells = (row: Row): string[] =>
    widths.flatMap((width, column) => {
      const text = textOf(row[column]);
      return width === 0 ? [] : fill(terminal, row[column], text, width - measure(text));
    });
  return rows.map((row) => cells(row).join('  ').trimEnd()).join('\n');
}

const boxed = (widths: readonly number[]): number => widths.reduce((sum, width) => sum + width + 3, 1);

/** How many of the number columns, from the left, must go for the others to fit. The last one always stays. */
function surplus(widths: readonly number[], numbersFrom: number, room: number): number {
  const least = widths.map((width, column) =>
    column < numbersFrom ? Math.min(width, column === 0 ? TELLING_NAME : NARROWEST_COLUMN) : width,
  );
  let count = 0;
  while (numbersFrom + count < widths.length - 1 && boxed(least.toSpliced(numbersFrom, count)) > room) count++;
  return count;
}

/** Takes from the widest of the first `count` columns until all fit in `room`. Numbers are never cut. */
function squeeze(widths: number[], count: number, room: number): void {
  for (let excess = boxed(widths) - room; excess > 0; excess--) {
    const widest = Math.max(...widths.slice(0, count));
    if (widest <= NARROWEST_COLUMN) return;
    widths[widths.lastIndexOf(widest, count - 1)] = widest - 1;
  }
}

/** Sections are ruled off from one another. Columns from `numbersFrom` on are aligned right. */
export async function box(
  terminal: Terminal,
  sections: readonly (readonly Row[])[],
  numbersFrom: number,
): Promise<string> {
  const { widths, measure } = await layout(sections.flat());
  const room = terminal.columns ?? Infinity;
  const dropped = widths.splice(numbersFrom, surplus(widths, numbersFrom, room)).length;
  squeeze(widths, numbersFrom, room);
  const rule = (left: string, middle: string, right: string): string =>
    left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right;
  const cells = (row: Row): string[] =>
    widths.map((width, column) => {
      const text = shorten(textOf(row[column]), width, column === 0 ? 'end' : 'start', measure);
      return fill(terminal, row[column], text, width - measure(text), column >= numbersFrom);
    });
  const body = sections.map((section) =>
    section.map((row) => `│ ${cells(row.toSpliced(numbersFrom, dropped)).join(' │ ')} │`).join('\n'),
  );
  return [rule('┌', '┬', '┐'), body.join(`\n${rule('├', '┼', '┤')}\n`), rule('└', '┴', '┘')].join('\n');
}
