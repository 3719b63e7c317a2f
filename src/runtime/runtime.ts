import type { Logger } from 'pino';

/** What the parts take from the outside world, so that a test can stand in for it. */
export interface Runtime {
  /** Milliseconds since 1970. */
  readonly now: () => number;
  readonly log: Logger;
}

export function secondsOf(runtime: Runtime): number {
  return runtime.now() / 1000;
}

export function isoOrNull(milliseconds: number | null): string | null {
  return milliseconds ? new Date(milliseconds).toISOString() : null;
}
