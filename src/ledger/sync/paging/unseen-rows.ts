import type { Window } from '../../store/state.js';
import type { Pager } from './pager.js';

/**
 * Buys the rows that we have never been sent, newest first, and tells whether there were any. Each answer
 * moves on from the last, so no ceiling hides a row.
 */
export async function buyUnseen(pager: Pager, window: Window, firstSize: number): Promise<boolean> {
  let previous = new Set<number>();
  for (let size = firstSize; ; size = pager.pageSize) {
    const page = await pager.ask({ ...window, mode: 'new', size });
    // Rows that are not new, or that come twice, mean that the ledger ignores the mode.
    const isSpent = page.unseen + page.fresh.size === 0 || page.rows.every((row) => previous.has(row.key));
    if (isSpent) return previous.size > 0;
    previous = new Set(page.rows.map((row) => row.key));
  }
}
