import type { Table } from '../listings/table.js';
import type { Grading, Status } from './grading.js';
import { type Derived, TableCache } from './table-cache.js';

export interface Counts {
  readonly byStatus: Readonly<Record<Status, number>>;
  readonly byFraudType: ReadonlyMap<string, number>;
}

/** Counts the unexpired listings of some tables. */
export class ListingCounter {
  private readonly cache = new TableCache<Counts>();

  constructor(private readonly grading: Grading) {}

  count(tables: readonly Table[], now: number): Promise<Counts> {
    return this.cache.get('counts', tables, now, () => this.countAnew(tables, now));
  }

  private async countAnew(tables: readonly Table[], now: number): Promise<Derived<Counts>> {
    const byStatus = { active: 0, disputed: 0, too_broad: 0, unclear: 0 };
    const byFraudType = new Map<string, number>();
    let firstExpiry = Infinity;
    for (const table of tables) {
      await table.forEach(now, (listing) => {
        const { fraudType } = listing;
        byStatus[this.grading.statusOf(listing)]++;
        if (!listing.isUnclear) byFraudType.set(fraudType, (byFraudType.get(fraudType) ?? 0) + 1);
        firstExpiry = Math.min(firstExpiry, listing.expiresAt);
      });
    }
    return { value: { byStatus, byFraudType }, firstExpiry };
  }
}
