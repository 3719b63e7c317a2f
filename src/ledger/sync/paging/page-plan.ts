import type { Table } from '../../../listings/table.js';
import type { Window } from '../../store/state.js';
import { LARGEST_PAGE } from './crowded-second.js';
import type { Pager } from './pager.js';

/** Enough rows of the next second to show that the one before it has ended. */
const TAIL = 12;
/** Crowded seconds are met early, and pages are planned well enough without the rest. */
const MOST_SECONDS = 100_000;

/** How many rows we hold of each second. With it, a reconcile's pages end between uploads, and no upload is sent twice. */
export class PagePlan {
  /** What to add to a second for `to` to take it in. */
  overlap = 1;
  private readonly seconds: Float64Array;

  private constructor(
    private readonly counts: ReadonlyMap<number, number>,
    readonly oldest: number,
  ) {
    this.seconds = Float64Array.from(counts.keys()).sort();
  }

  /** There is none where no row is held, or one has no timestamp. */
  static async of(table: Table, now: number): Promise<PagePlan | undefined> {
    const counts = new Map<number, number>();
    let oldest = Infinity;
    await table.forEach(now, ({ reportedAt }) => {
      const second = reportedAt ?? 0;
      const count = counts.get(second);
      oldest = Math.min(oldest, second);
      if (count || counts.size < MOST_SECONDS) counts.set(second, (count ?? 0) + 1);
    });
    return oldest > 0 && oldest < Infinity ? new PagePlan(counts, oldest) : undefined;
  }

  /** Asks for one row, to learn whether `to` takes in its own second. */
  async learnOverlap(pager: Pager): Promise<void> {
    const mode =
      pager.hasFreeModes && pager.everything().mode === 'default' ? 'old' : pager.everything().mode;
    const second = this.seconds.findLast((each) => each <= pager.route.present);
    if (second === undefined) return;
    const { newest } = await pager.ask({ mode, to: second, size: 1 });
    if (newest === second) this.overlap = 0;
  }

  countAt(second: number): number {
    return this.counts.get(second) ?? 0;
  }

  sizeFor({ to = Infinity }: Window, pageSize: number): number {
    let [start, end] = [0, this.seconds.length];
    while (start < end) {
      const middle = (start + end) >>> 1;
      if ((this.seconds[middle] as number) > to - this.overlap) end = middle;
      else start = middle + 1;
    }
    let size = 0;
    while (size < pageSize && start > 0) size += this.countAt(this.seconds[--start] as number);
    return Math.min(LARGEST_PAGE, Math.max(pageSize, size) + TAIL);
  }
}
