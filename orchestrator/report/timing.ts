// The table that ends a run: what was done, how it ended and how long it took.

import type { Event } from '../engine/events.ts';
import { duration, styleOf } from './format.ts';
import type { Sink } from './sink.ts';
import { box, type Cell } from './table.ts';
import type { Terminal } from './terminal.ts';

export function timingSink(terminal: Terminal): Sink {
  const start = performance.now();
  const steps: Extract<Event, { type: 'finished' }>[] = [];
  return {
    handle(event) {
      if (event.type === 'finished') steps.push(event);
    },
    async close() {
      if (steps.length === 0) return;
      const kinds = new Map<string, Set<string>>();
      for (const { label, kind } of steps) kinds.set(label, (kinds.get(label) ?? new Set<string>()).add(kind));
      const rows = steps
        .toSorted((a, b) => b.ms - a.ms)
        .map(({ label, kind, result, detail, ms }): Cell[] => [
          (kinds.get(label)?.size ?? 0) > 1 ? `${label} (${kind})` : label,
          { text: result === 'failed' && detail ? `failed: ${detail}` : result, style: styleOf(result) },
          ms > 0 ? duration(ms) : '-',
        ]);
      const heading = ['target', 'result', 'time'].map((text) => ({ text, style: 'bold' as const }));
      const total = steps.reduce((sum, { ms }) => sum + ms, 0);
      const footer = [
        ['total', '', duration(total)],
        ['wall time', '', duration(performance.now() - start)],
      ];
      terminal.out(await box(terminal, [[heading], rows, footer], 2));
    },
  };
}
