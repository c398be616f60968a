// What every reporter is: something that consumes a run's events, and is told when the run is over.

import type { Event } from '../engine/events.ts';

export interface Sink {
  handle(event: Event): void;
  close?(): void | Promise<void>;
}
