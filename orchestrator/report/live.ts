// The live view on a terminal: a line for each running step, with the time that it has taken and should take.

import type { Event } from '../engine/events.ts';
import { duration } from './format.ts';
import type { Screen } from './screen.ts';
import type { Sink } from './sink.ts';
import { oneLine, type Terminal } from './terminal.ts';

/** A run that is over sooner never loads the view. */
const DELAY_MS = 150;
const FRAME_MS = 100;

export function liveSink(terminal: Terminal): Sink {
  const expected = new Map<string, number | undefined>();
  const running = new Map<string, { label: string; start: number }>();
  let done = 0;
  let screen: Promise<Screen> | undefined;
  let timer: NodeJS.Timeout | undefined;

  const titles = (): string[] => {
    const steps = [...running].map(([id, { label, start }]) => {
      const usual = expected.get(id);
      return `${((performance.now() - start) / 1000).toFixed(1)} s${usual ? ` of about ${duration(usual)}` : ''}  ${oneLine(label)}`;
    });
    return expected.size === 0 ? [] : [`${done} of ${done + expected.size} done`, ...steps];
  };
  const draw = async (): Promise<void> => {
    timer = setTimeout(draw, FRAME_MS);
    screen ??= import('./screen.ts').then(({ openScreen }) => openScreen(terminal));
    (await screen).show(titles());
  };

  return {
    handle(event: Event) {
      if (event.type === 'queued') expected.set(event.id, event.expectedMs);
      if (event.type === 'started') {
        running.set(event.id, { label: event.label, start: performance.now() });
        timer ??= setTimeout(draw, DELAY_MS);
      }
      if (event.type === 'finished' && expected.delete(event.id)) {
        running.delete(event.id);
        done++;
      }
    },
    async close() {
      clearTimeout(timer);
      await (await screen)?.close();
    },
  };
}
