const ROWS_PER_SLICE = 2048;
const MILLISECONDS_PER_SLICE = 0.25;
/** Shorter, since any number of requests may start in one turn of the event loop. */
const MILLISECONDS_AT_FIRST = 0.1;

let isServing = true;
const resting: (() => void)[] = [];

/** For a thread that has one job, and no request to make way for. */
export function neverPause(): void {
  isServing = false;
}

/**
 * Lets waiting requests run. Long jobs share the serving thread, and call this at least once a millisecond.
 * One of them goes on in each turn of the event loop, so a request waits no longer however many there are.
 */
export function breathe(goesFirst = false): Promise<void> {
  if (!isServing) return Promise.resolve();
  return new Promise((resume) => {
    if (resting.length === 0) setImmediate(resumeOne);
    if (goesFirst) resting.unshift(resume);
    else resting.push(resume);
  });
}

function resumeOne(): void {
  resting.shift()?.();
  if (resting.length > 0) setImmediate(resumeOne);
}

/** A job that yields wherever it could pause, and yields a promise to wait for it. */
export type Work<T> = Generator<Promise<unknown> | undefined, T, undefined>;

type Asker = { readonly signal: Pick<AbortSignal, 'aborted'> };

/** Whoever asked for a job has gone. */
export class Abandoned extends Error {}

/** Runs a job in slices. A short one gives its result with no promise. `request` is looked at only if it is long. */
export function paced<T>(work: Work<T>, request?: Asker): T | Promise<T> {
  const step = runFor(MILLISECONDS_AT_FIRST, work);
  return step.done ? step.value : goOn(work, step.value, request);
}

async function goOn<T>(
  work: Work<T>,
  awaited: Promise<unknown> | undefined,
  request: Asker | undefined,
): Promise<T> {
  // A short job that just missed its first slice must not queue behind the long ones.
  for (let breaths = 0; ; ) {
    await (awaited ?? breathe(breaths++ === 0));
    if (!awaited && request?.signal.aborted) throw new Abandoned();
    const step = runFor(awaited ? MILLISECONDS_AT_FIRST : MILLISECONDS_PER_SLICE, work);
    if (step.done) return step.value;
    awaited = step.value;
  }
}

function runFor<T>(milliseconds: number, work: Work<T>): ReturnType<Work<T>['next']> {
  let step = work.next();
  if (step.done) return step;
  const pauseAt = performance.now() + milliseconds;
  while (!step.done && !step.value && performance.now() < pauseAt) step = work.next();
  return step;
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
