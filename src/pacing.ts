import { setImmediate } from 'node:timers/promises';

const ROWS_PER_SLICE = 2048;

/** Lets waiting requests run. Long jobs share the serving thread, and call this about twice a millisecond. */
export function breathe(): Promise<void> {
  return setImmediate();
}

/** Runs `work` over the indexes below `count`, a slice at a time, breathing in between. */
export async function inSlices(
  count: number,
  work: (start: number, end: number) => void,
  sliceSize: number = ROWS_PER_SLICE,
): Promise<void> {
  for (let start = 0; start < count; start += sliceSize) {
    if (start > 0) await breathe();
    work(start, Math.min(count, start + sliceSize));
  }
}

/** Runs jobs one after another. A job that fails does not hold up the next. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(job: () => Promise<T>): Promise<T> {
    const result = this.last.then(job);
    this.last = result.catch(() => undefined);
    return result;
  }
}

/** What `work` gives, or `undefined` once `milliseconds` have passed. The work itself goes on. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), Math.max(0, milliseconds));
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
