import { waitAskedBy } from '../../runtime/retry-after.js';
import type { Reply } from './exchange.js';

const LONGEST_RETRY_AFTER = 3_600_000;
const LONGEST_PRECEDENCE = 120_000;

export type RouteName = 'list' | 'byId' | 'other';

/**
 * How long the ledger has asked us to wait. The list route's wait holds for every route, and no other's holds
 * for it: were by-id let at a shared limit first, it would starve the sync. Times are on the steady clock.
 */
export class Holds {
  private readonly until: Record<RouteName, number> = { list: 0, byId: 0, other: 0 };
  private listGoesFirstUntil = 0;

  endFor(route: RouteName): number {
    return Math.max(this.until[route], this.until.list, route === 'byId' ? this.listGoesFirstUntil : 0);
  }

  note(route: RouteName, { status, retryAfter }: Reply<unknown>, now: number, ledgerNow: number): void {
    const wait = waitAskedBy(retryAfter, ledgerNow);
    if (status >= 300 && wait > 0) this.until[route] = now + Math.min(wait, LONGEST_RETRY_AFTER);
    if (route === 'list')
      this.listGoesFirstUntil = status === 429 ? Math.max(now, this.until.list) + LONGEST_PRECEDENCE : 0;
  }
}
