import type { Table } from '../listings/table.js';
import type { Policy, Status } from './policy.js';

export interface Counts {
  readonly byStatus: Readonly<Record<Status, number>>;
  readonly byFraudType: ReadonlyMap<string, number>;
  readonly firstExpiry: number;
}

/** Counts the unexpired listings of a table, again only once its rows have changed or one has expired. */
export class Census {
  private last: { table: WeakRef<Table>; counts: Promise<Counts> } | undefined;

  constructor(private readonly policy: Policy) {}

  async of(table: Table, now: number): Promise<Counts> {
    const { last } = this;
    if (last?.table.deref() === table && (await last.counts).firstExpiry > now) return last.counts;
    this.last = { table: new WeakRef(table), counts: this.count(table, now) };
    return this.last.counts;
  }

  private async count(table: Table, now: number): Promise<Counts> {
    const byStatus = { active: 0, disputed: 0, too_broad: 0 };
    const byFraudType = new Map<string, number>();
    let firstExpiry = Infinity;
    await table.forEach(now, (listing) => {
      const { fraudType } = listing;
      byStatus[this.policy.statusOf(listing)]++;
      byFraudType.set(fraudType, (byFraudType.get(fraudType) ?? 0) + 1);
      firstExpiry = Math.min(firstExpiry, listing.expiresAt);
    });
    return { byStatus, byFraudType, firstExpiry };
  }
}
