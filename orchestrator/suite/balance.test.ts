import fc from 'fast-check';
import { expect, test } from 'vitest';
import { balance, type Item } from './balance.ts';

const weightOf = (bin: readonly Item[]) => bin.reduce((sum, { weight }) => sum + weight, 0);
const slowest = (bins: Item[][]) => Math.max(...bins.map(weightOf));
const plain = (weights: number[]) => weights.map((weight) => ({ weight, uses: [] }));

/** By exhaustive search. */
function bestPossible(items: readonly Item[], count: number) {
  const weights = items.map(({ weight }) => weight).sort((a, b) => b - a);
  const loads = Array<number>(count).fill(0);
  let best = Infinity;
  const place = (index: number) => {
    if (index === weights.length) best = Math.max(...loads);
    for (let bin = 0; bin < count && index < weights.length; bin++) {
      if (loads.indexOf(loads[bin]) < bin || loads[bin] + weights[index] >= best) continue;
      loads[bin] += weights[index];
      if (Math.max(...loads) < best) place(index + 1);
      loads[bin] -= weights[index];
    }
  };
  place(0);
  return best;
}

const uses = fc.subarray(['a', 'a.x', 'b', 'b.y', 'c', 'd', 'e']);
/** From one second to several minutes, most of them short. */
const skewed = fc.integer({ min: 1, max: 1000 }).map((rank) => Math.round(1000 * (1000 / rank) ** 0.8));
const itemsOf = (weight: fc.Arbitrary<number>, minLength: number, maxLength: number) =>
  fc.array(fc.record({ weight, uses }), { minLength, maxLength, size: 'max' });

test('every item is in exactly one bin, and no bin is idle while another has two', () => {
  fc.assert(
    fc.property(itemsOf(skewed, 0, 60), fc.integer({ min: 1, max: 12 }), (items, count) => {
      const bins = balance(items, count);
      expect(bins).toHaveLength(count);
      expect(bins.flat()).toHaveLength(items.length);
      expect(new Set(bins.flat())).toEqual(new Set(items));
      expect(bins.filter((bin) => bin.length > 0)).toHaveLength(Math.min(count, items.length));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('the heaviest of 4 bins is within 15% of the best possible split', () => {
  const similar = fc.integer({ min: 40, max: 100 });
  fc.assert(
    fc.property(fc.oneof(itemsOf(skewed, 5, 13), itemsOf(similar, 5, 13)), (items) => {
      expect(slowest(balance(items, 4))).toBeLessThanOrEqual(1.15 * bestPossible(items, 4));
    }),
    { seed: 2, numRuns: 400 },
  );
});

test('for a large suite it is within 15% even of a split that could cut files in two', () => {
  fc.assert(
    fc.property(itemsOf(skewed, 40, 400), (items) => {
      const bound = Math.max(weightOf(items) / 4, ...items.map(({ weight }) => weight));
      expect(slowest(balance(items, 4))).toBeLessThanOrEqual(1.15 * bound);
    }),
    { seed: 3, numRuns: 60 },
  );
});

test('the case on which heaviest-first is 25% off is mended by exchanges', () => {
  expect(slowest(balance(plain([7, 7, 6, 6, 5, 5, 4, 4, 4]), 4))).toBeLessThanOrEqual(13);
});

test('items that share code stay together, whatever they all share', () => {
  const items = Array.from({ length: 48 }, (_, index) => ({
    weight: 1000 + ((index * 37) % 50),
    uses: ['lib', `lib.part${index % 8}`],
  }));
  const parts = balance(items, 4).map((bin) => new Set(bin.map((item) => item.uses[1])).size);
  expect(parts).toEqual([2, 2, 2, 2]);
});

test('balance comes first: a family too heavy for one bin is divided', () => {
  const family = Array.from({ length: 9 }, () => ({ weight: 10, uses: ['big'] }));
  expect(balance([...family, ...plain([10, 10, 10])], 4).map(weightOf)).toEqual([30, 30, 30, 30]);
});
