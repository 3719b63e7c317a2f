import { type Listing, removalOf } from '../../listings/listing.js';
import { inSlices } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { Filters } from './filters.js';
import type { SeenRows } from './seen-rows.js';

const REMOVED_PER_COMMIT = 2000;
const FEW = 10;
const IDS_LOGGED = 10;
/** Two readings are far apart at ten intervals, within these bounds. The usual interval is past the upper one. */
const APART = { intervals: 10, least: 30_000, most: 25 * 60_000 };

/**
 * Removes held rows that the ledger no longer lists, which is how it may show an early expiry. A bad spell
 * looks the same, so a row must be absent from every whole reading over a long time.
 */
export class Removal {
  /** By identity, the start of the first reading that lacked the row. */
  private absentSince = new Map<number, number>();
  private readonly patience: number;

  constructor(
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    reconcileInterval: number,
    private readonly runtime: Runtime,
  ) {
    this.patience = Math.min(APART.most, Math.max(APART.least, APART.intervals * reconcileInterval));
  }

  get hasSuspects(): boolean {
    return this.absentSince.size > 0;
  }

  /** `startedAt` is the start of the reading on the steady clock, and `now` the ledger's second. Tells whether any row went. */
  async removeAbsent(seen: SeenRows, startedAt: number, now: number, isExpected: boolean): Promise<boolean> {
    const { log } = this.runtime;
    // Rows age out of FIB_SINCE while a reading goes on, which says nothing of the ledger.
    const { absent, present } = await seen.tally(this.copy.past, (listing) =>
      this.filters.includes(listing, now),
    );
    const earlier = this.absentSince;
    this.absentSince = new Map();
    if (absent.length > Math.max(FEW, present) && !isExpected) {
      log.warn(
        { absent: absent.length },
        'the ledger no longer lists most of our rows: keeping them until they expire',
      );
      return false;
    }
    const gone: Listing[] = [];
    await inSlices(absent.length, (start, end) => {
      for (const listing of absent.slice(start, end)) {
        const since = earlier.get(listing.identity) ?? startedAt;
        if (isExpected || startedAt - since >= this.patience) gone.push(listing);
        else this.absentSince.set(listing.identity, since);
      }
    });
    if (this.absentSince.size > earlier.size)
      log.info(
        { absent: this.absentSince.size },
        'the ledger did not list some of our rows: keeping them for now',
      );
    if (gone.length === 0) return false;
    const ids = gone.slice(0, IDS_LOGGED).map(({ id }) => id);
    log.warn({ removed: gone.length, ids }, 'removed rows that the ledger has long stopped listing');
    await this.remove(gone);
    return true;
  }

  /** Removes the rows that the filters no longer take in. */
  async removeFilteredOut(now: number): Promise<void> {
    const outside: Listing[] = [];
    await this.copy.current.table.forEach(now, (listing) => {
      if (!this.filters.includes(listing, now)) outside.push(listing);
    });
    await this.remove(outside);
  }

  private async remove(listings: readonly Listing[]): Promise<void> {
    for (let start = 0; start < listings.length; start += REMOVED_PER_COMMIT) {
      await this.copy.commit(listings.slice(start, start + REMOVED_PER_COMMIT).map(removalOf), {});
    }
  }
}
