import type { Runtime } from './runtime.js';

const LEAST_STEP = 2000;
const BELIEVED_AFTER = 15 * 60_000;

/**
 * A runtime whose wall clock follows a step only once the step has lasted. It is for what cannot be
 * undone: dropping expired rows and old records, turning the day, and saving times for others to read.
 */
export function withSettledClock(runtime: Runtime): Runtime {
  const { now, steady, log } = runtime;
  let offset = 0;
  let step: { offset: number; since: number } | undefined;
  const settled = (): number => {
    const time = steady();
    const seen = now() - time;
    if (Math.abs(seen - offset) < LEAST_STEP) step = undefined;
    else if (!step || Math.abs(seen - step.offset) >= LEAST_STEP) {
      step = { offset: seen, since: time };
      log.warn(
        `the clock has stepped by ${Math.round((seen - offset) / 1000)} s: the service goes on as before`,
      );
    } else if (time - step.since >= BELIEVED_AFTER) [offset, step] = [seen, undefined];
    return time + offset;
  };
  return { ...runtime, now: settled };
}
