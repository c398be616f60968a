// Lays rows out in columns by their width on screen, with or without a box.

import { oneLine, type Style, type Terminal } from './terminal.ts';

export type Cell = string | { readonly text: string; readonly style: Style };
type Row = readonly Cell[];
type Measure = (text: string) => number;

const textOf = (cell: Cell | undefined): string => oneLine(typeof cell === 'object' ? cell.text : (cell ?? ''));
const NARROWEST_FIRST_COLUMN = 12;

/** The width tables take longer to load than a run with nothing to do, so plain ASCII goes without. */
async function measureFor(rows: readonly Row[]): Promise<Measure> {
  const ascii = rows.every((row) => row.every((cell) => /^[ -~]*$/.test(textOf(cell))));
  return ascii ? (text) => text.length : (await import('string-width')).default;
}

/** Keeps the end, which is the telling part of a path. */
function shorten(text: string, width: number, measure: Measure): string {
  if (measure(text) <= width) return text;
  const graphemes = [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);
  while (measure(graphemes.join('')) > width - 1) graphemes.shift();
  return `…${graphemes.join('')}`;
}

function widthsOf(rows: readonly Row[], measure: Measure): number[] {
  return (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, measure(textOf(row[column]))), 0),
  );
}

function fill(terminal: Terminal, cell: Cell | undefined, width: number, right: boolean, measure: Measure): string {
  const text = shorten(textOf(cell), width, measure);
  const padding = ' '.repeat(width - measure(text));
  const painted = typeof cell === 'object' ? terminal.paint(cell.style, text) : text;
  return right ? padding + painted : painted + padding;
}

export async function columns(terminal: Terminal, rows: readonly Row[]): Promise<string> {
  const measure = await measureFor(rows);
  const widths = widthsOf(rows, measure);
  const line = (row: Row): string =>
    widths.map((width, column) => fill(terminal, row[column], width, false, measure)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}

/** Sections are ruled off from one another. Columns from `numbersFrom` on are aligned right. */
export async function box(
  terminal: Terminal,
  sections: readonly (readonly Row[])[],
  numbersFrom: number,
): Promise<string> {
  const rows = sections.flat();
  const measure = await measureFor(rows);
  const [first = 0, ...rest] = widthsOf(rows, measure);
  const room = (terminal.columns ?? Infinity) - rest.reduce((sum, width) => sum + width + 3, 4);
  const widths = [Math.min(first, Math.max(room, NARROWEST_FIRST_COLUMN)), ...rest];
  const rule = (left: string, middle: string, right: string): string =>
    left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right;
  const line = (row: Row): string =>
    `│ ${widths.map((width, column) => fill(terminal, row[column], width, column >= numbersFrom, measure)).join(' │ ')} │`;
  const body = sections.map((section) => section.map(line).join('\n')).join(`\n${rule('├', '┼', '┤')}\n`);
  return [rule('┌', '┬', '┐'), body, rule('└', '┴', '┘')].join('\n');
}
