// The live view on a terminal: a line for each running step, with the time that it has taken and should take.

import type { Event } from '../engine/events.ts';
import { duration } from './format.ts';
import type { Frame, Screen } from './screen.ts';
import type { Sink } from './sink.ts';
import { oneLine, type Terminal } from './terminal.ts';

/** A run that is over sooner never loads the view. */
const DELAY_MS = 150;
const FRAME_MS = 100;

/** Always in one unit below a minute, so that a line does not jump about as it counts. */
const clock = (ms: number): string => (ms < 1000 ? `${(ms / 1000).toFixed(1)} s` : duration(ms));

export function liveSink(terminal: Terminal): Sink {
  const began = performance.now();
  /** Every step that is queued or running, with its time when it last ran. */
  const expected = new Map<string, number | undefined>();
  const running = new Map<string, { label: string; start: number }>();
  let [done, failed] = [0, 0];
  let screen: Promise<Screen> | undefined;
  let timer: NodeJS.Timeout | undefined;

  const frame = (): Frame | undefined => {
    if (expected.size === 0) return undefined;
    const now = performance.now();
    const steps = [...running].map(([id, { label, start }]) => {
      const usual = expected.get(id);
      return { label, time: `${clock(now - start)}${usual ? ` of ~${clock(usual)}` : ''}` };
    });
    const counts = `${done} of ${done + expected.size} done${failed > 0 ? `, ${failed} failed` : ''}`;
    return { heading: `${counts}, ${clock(now - began)}`, steps };
  };
  const draw = async (): Promise<void> => {
    timer = setTimeout(draw, FRAME_MS);
    screen ??= import('./screen.ts').then(({ openScreen }) => openScreen(terminal, frame));
    (await screen).tick();
  };

  return {
    handle(event: Event) {
      if (event.type === 'queued') expected.set(event.id, event.expectedMs);
      if (event.type === 'started') {
        const label = oneLine(event.label) + (event.kind === 'lib' ? ' (library)' : '');
        running.set(event.id, { label, start: performance.now() });
        timer ??= setTimeout(draw, DELAY_MS);
      }
      if (event.type === 'finished' && expected.delete(event.id)) {
        running.delete(event.id);
        done++;
        if (event.result === 'failed') failed++;
      }
    },
    async close() {
      clearTimeout(timer);
      await (await screen)?.close();
    },
  };
}
