import { type Listing, removalOf } from '../../listings/listing.js';
import { inSlices } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { Filters } from './filters.js';
import type { SeenRows } from './seen-rows.js';

const REMOVED_PER_COMMIT = 2000;
const FEW = 10;

/**
 * Removes held rows that the ledger no longer lists, which is how it may show an early expiry. One bad
 * answer looks the same, so a row must be absent from two whole readings in a row.
 */
export class Removal {
  private suspects = new Set<number>();

  constructor(
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    private readonly runtime: Runtime,
  ) {}

  /** Tells whether a second reading is needed to settle some rows. */
  async removeAbsent(seen: SeenRows, now: number, isExpected: boolean): Promise<boolean> {
    // Rows age out of FIB_SINCE while a reading goes on, which says nothing of the ledger.
    const { absent, present } = await seen.tally(now, (listing) => this.filters.includes(listing, now));
    const earlier = this.suspects;
    this.suspects = new Set();
    if (absent.length > Math.max(FEW, present) && !isExpected) {
      this.runtime.log.warn(
        { absent: absent.length },
        'the ledger no longer lists most of our rows: keeping them until they expire',
      );
      return false;
    }
    const gone: Listing[] = [];
    await inSlices(absent.length, (start, end) => {
      for (const listing of absent.slice(start, end)) {
        if (isExpected || earlier.has(listing.identity)) gone.push(listing);
        else this.suspects.add(listing.identity);
      }
    });
    await this.remove(gone);
    return this.suspects.size > 0;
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
