import type { Logger } from 'pino';

/** What the parts take from the outside world, so that a test can stand in for it. */
export interface Runtime {
  /** The wall clock, in milliseconds since 1970. It may step, so it is only for expiry and display. */
  readonly now: () => number;
  /** For intervals. It starts at the wall clock's time, and never steps. */
  readonly steady: () => number;
  readonly log: Logger;
  /** The process is another program's. */
  readonly isEmbedded?: boolean;
}

export function createRuntime(log: Logger): Runtime {
  const origin = Date.now() - performance.now();
  return { now: () => Date.now(), steady: () => Math.floor(origin + performance.now()), log };
}

export function secondsOf(runtime: Runtime): number {
  return runtime.now() / 1000;
}

export function isoOrNull(milliseconds: number | null): string | null {
  return milliseconds ? new Date(milliseconds).toISOString() : null;
}
