import type { Key } from '../identifier/identifier.js';
import { inSlices } from '../runtime/pacing.js';
import { Run } from './run.js';
import { SegmentWriter } from './segment-writer.js';

const ROWS_PER_SLICE = 1024;

/** The next row of one run. */
interface Head {
  readonly run: Run;
  readonly age: number;
  readonly copy: (row: number) => void;
  row: number;
  low: Key;
}

/** One run of what some runs of one kind, oldest first, still hold. */
export async function merged(runs: readonly [Run, ...Run[]], now: number): Promise<Run> {
  const total = runs.reduce((sum, { segment }) => sum + segment.count, 0);
  const writer = new SegmentWriter(runs[0].segment.kind, total);
  // Sorted, they are a heap.
  const heap = runs
    .filter(({ segment }) => segment.count > 0)
    .map(
      (run, index): Head => ({
        run,
        age: -index,
        copy: writer.copierFrom(run.segment),
        row: 0,
        low: run.segment.lows.at(0),
      }),
    )
    .sort((a, b) => (isBefore(a, b) ? -1 : 1));
  const mergeSlice = (start: number, end: number): void => {
    for (let step = start; step < end; step++) {
      const head = heap[0] as Head;
      const { segment } = head.run;
      if (head.run.holds(head.row, now)) head.copy(head.row);
      if (++head.row < segment.count) {
        head.low = segment.lows.at(head.row);
        sink(heap, head);
      } else if (heap.length > 1) sink(heap, heap.pop() as Head);
    }
  };
  await inSlices(total, mergeSlice, ROWS_PER_SLICE);
  return new Run(await writer.seal());
}

function isBefore(a: Head, b: Head): boolean {
  return a.low < b.low || (a.low === b.low && a.age < b.age);
}

/** Puts `head` in place of the heap's top. */
function sink(heap: Head[], head: Head): void {
  let place = 0;
  for (let child = 1; child < heap.length; child = 2 * place + 1) {
    if (child + 1 < heap.length && isBefore(heap[child + 1] as Head, heap[child] as Head)) child++;
    if (isBefore(head, heap[child] as Head)) break;
    heap[place] = heap[child] as Head;
    place = child;
  }
  heap[place] = head;
}
