// Measures and shortens text by the columns that it takes on screen.

export type Measure = (text: string) => number;

/** The width tables take longer to load than a run with nothing to do, so plain ASCII goes without. */
export async function measureFor(texts: readonly string[]): Promise<Measure> {
  return texts.every((text) => /^[ -~]*$/.test(text)) ? (text) => text.length : (await import('string-width')).default;
}

/** Cuts between whole characters, and marks the cut. The end is the telling part of a path, the start of a phrase. */
export function shorten(text: string, width: number, keep: 'start' | 'end', measure: Measure): string {
  if (measure(text) <= width) return text;
  const graphemes = [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);
  let kept = '';
  let room = width - 1;
  for (const grapheme of keep === 'end' ? graphemes.reverse() : graphemes) {
    room -= measure(grapheme);
    if (room < 0) break;
    kept = keep === 'end' ? grapheme + kept : kept + grapheme;
  }
  return width < 1 ? '' : keep === 'end' ? `…${kept}` : `${kept}…`;
}
