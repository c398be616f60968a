// Divides a family of test files into bundles. Pure arithmetic: it knows sizes and times, and nothing of Mojo.

export interface Part {
  /** The compile time that only this file causes. */
  readonly ms: number;
  readonly bytes: number;
  /** The files that it imports, with the time that each adds to a bundle once, however many members use it. */
  readonly shared: ReadonlyMap<string, number>;
}

export interface Room {
  /** The compiles that can run at once for this family. */
  readonly jobs: number;
  /** The most test source that one compile can hold in its share of the memory. */
  readonly bytes: number;
}

export interface Group<T> {
  readonly parts: T[];
  ms: number;
}

/** A file that breaks a bundle wastes that compile, so there is a limit to what one may hold. */
const MOST_PARTS = 48;

/**
 * Every further bundle generates the shared code again, so there are as few as keep the cores busy and fit in memory.
 * Each part, the heaviest first, goes where it makes the bundle end soonest, which draws parts that share code together.
 */
export function partition<T extends Part>(parts: readonly T[], room: Room): Group<T>[] {
  const bytes = parts.reduce((sum, part) => sum + part.bytes, 0);
  const needed = Math.max(bytes / room.bytes, parts.length / MOST_PARTS);
  const count = Math.min(parts.length, room.jobs * Math.max(1, Math.ceil(needed / room.jobs)));
  const groups = Array.from({ length: count }, () => ({ parts: [] as T[], ms: 0, holds: new Set<string>() }));
  for (const part of parts.toSorted((a, b) => b.ms - a.ms)) {
    const offers = groups.map((group) => {
      let added = part.ms;
      for (const [file, ms] of part.shared) if (!group.holds.has(file)) added += ms;
      return { group, ms: group.ms + added };
    });
    const { group, ms } = offers.reduce((best, offer) => (offer.ms < best.ms ? offer : best));
    group.parts.push(part);
    group.ms = ms;
    for (const file of part.shared.keys()) group.holds.add(file);
  }
  return groups.filter((group) => group.parts.length > 0).map(({ parts: held, ms }) => ({ parts: held, ms }));
}
