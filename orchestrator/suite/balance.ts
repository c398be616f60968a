// Splits weighted items into bins of about equal weight, and keeps together those that use the same things.
// The same items in the same order give the same bins on every machine. Knows nothing of tests.

export interface Item {
  /** A whole number above 0. */
  readonly weight: number;
  readonly uses: readonly string[];
}

interface Group<T> {
  readonly items: readonly T[];
  readonly weight: number;
}

interface Bin<T> {
  readonly groups: Group<T>[];
  weight: number;
}

/** Keeping items together may make the heaviest bin this much heavier, but not more than `MOST` above the ideal. */
const SLACK = 1.05;
const MOST = 1.1;
/** This near to the ideal, exchanges are not worth the search. */
const NEAR = 1.01;

const total = (all: readonly { weight: number }[]): number => all.reduce((sum, { weight }) => sum + weight, 0);
const groupOf = <T extends Item>(items: readonly T[]): Group<T> => ({ items, weight: total(items) });
const heaviest = <T extends { weight: number }>(all: readonly T[]): T =>
  all.reduce((best, one) => (one.weight > best.weight ? one : best));

/** No split can do better. */
const ideal = <T>(groups: readonly Group<T>[], count: number): number =>
  Math.max(total(groups) / count, heaviest(groups).weight);

/** Makes the swap or move that lightens the heaviest bin most. False if there is none. */
function exchange<T>(bins: readonly Bin<T>[]): boolean {
  const from = heaviest(bins);
  let best: { to: Bin<T>; give: Group<T>; take: Group<T> | undefined; gain: number } | undefined;
  for (const to of bins) {
    for (const take of to === from ? [] : [undefined, ...to.groups]) {
      for (const give of from.groups) {
        const moved = give.weight - (take?.weight ?? 0);
        const gain = Math.min(moved, from.weight - to.weight - moved);
        if (gain > (best?.gain ?? 0)) best = { to, give, take, gain };
      }
    }
  }
  if (!best) return false;
  const { to, give, take } = best;
  from.groups.splice(from.groups.indexOf(give), 1, ...(take ? [take] : []));
  to.groups.splice(take ? to.groups.indexOf(take) : 0, take ? 1 : 0, give);
  for (const bin of [from, to]) bin.weight = total(bin.groups);
  return true;
}

/** Heaviest first, each into the lightest bin. That alone can be a third off, so exchanges follow. */
function pack<T>(groups: readonly Group<T>[], count: number): Bin<T>[] {
  const bins = Array.from({ length: count }, (): Bin<T> => ({ groups: [], weight: 0 }));
  for (const group of groups.toSorted((a, b) => b.weight - a.weight)) {
    const lightest = bins.reduce((best, bin) => (bin.weight < best.weight ? bin : best));
    lightest.groups.push(group);
    lightest.weight += group.weight;
  }
  const enough = ideal(groups, count) * NEAR;
  while (heaviest(bins).weight > enough && exchange(bins));
  return bins;
}

const itemsIn = <T>({ groups }: Bin<T>): T[] => groups.flatMap(({ items }) => items);

/** Two parts or more, cut where the least is shared. What all of the items use tells none of them apart. */
function divide<T extends Item>(items: readonly T[]): T[][] {
  const users = new Map<string, T[]>();
  for (const item of items) {
    for (const name of new Set(item.uses)) if (!users.get(name)?.push(item)) users.set(name, [item]);
  }
  const circles = new Map([...users].filter(([, some]) => some.length > 1 && some.length < items.length));
  const [widest] = [...circles.values()].sort((a, b) => b.length - a.length);
  if (!widest)
    return pack(
      items.map((item) => groupOf([item])),
      2,
    ).map(itemsIn);

  const left = new Set(items);
  const parts: T[][] = [];
  for (const first of left) {
    const part = [first];
    left.delete(first);
    for (const { uses } of part) {
      for (const name of uses) {
        for (const other of circles.get(name) ?? []) if (left.delete(other)) part.push(other);
        circles.delete(name);
      }
    }
    parts.push(part);
  }
  if (parts.length > 1) return parts;
  const inside = new Set(widest);
  return [widest, items.filter((item) => !inside.has(item))];
}

/** Gives `count` bins, of which none is empty while another holds two items. */
export function balance<T extends Item>(items: readonly T[], count: number): T[][] {
  if (items.length <= count) return Array.from({ length: count }, (_, index) => items.slice(index, index + 1));
  const singles = items.map((item) => groupOf([item]));
  const even = pack(singles, count);
  const { weight } = heaviest(even);
  const limit = Math.max(weight, Math.min(weight * SLACK, ideal(singles, count) * MOST));
  // Starts with all in one group, and divides the heaviest until the groups pack well enough.
  const groups = [groupOf(items)];
  while (groups.length < items.length) {
    if (groups.length >= count && ideal(groups, count) <= limit) {
      const bins = pack(groups, count);
      if (heaviest(bins).weight <= limit) return bins.map(itemsIn);
    }
    const next = heaviest(groups.filter((group) => group.items.length > 1));
    groups.splice(groups.indexOf(next), 1, ...divide(next.items).map(groupOf));
  }
  return even.map(itemsIn);
}
