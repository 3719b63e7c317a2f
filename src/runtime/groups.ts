// Requests that arrive in one turn of the event loop are all read, then all decided, and then all written.
// That keeps each step's code in the processor's caches, and wakes the callers less often.

/** Bounds how long a request waits for the others. */
export const LARGEST_GROUP = 64;

let isTurnOpen = false;
let group: { readonly start: Promise<void>; size: number } | undefined;
let startGroup: (() => void) | undefined;

/** Runs a job with the others of this turn. The first runs at once, so a lone request never waits. */
export function inGroup<T>(job: () => T | Promise<T>): T | Promise<T> {
  if (!isTurnOpen) {
    isTurnOpen = true;
    setImmediate(endTurn);
    return job();
  }
  group ??= { start: new Promise((resolve) => (startGroup = resolve)), size: 0 };
  const result = group.start.then(job);
  if (++group.size === LARGEST_GROUP) closeGroup();
  return result;
}

function endTurn(): void {
  isTurnOpen = false;
  closeGroup();
}

function closeGroup(): void {
  startGroup?.();
  group = startGroup = undefined;
}
