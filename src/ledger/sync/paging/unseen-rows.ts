import type { Window } from '../../store/state.js';
import { type Shortage, shortageIn } from '../../tokens/shortage.js';
import { partAges } from '../ages.js';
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
    if (isSpent || !pager.canAskUnseen) return previous.size > 0;
    previous = new Set(page.rows.map((row) => row.key));
  }
}

/** Buys the history that was held back, ancient rows last, and tells what stopped it if any is left. */
export async function buyHistory(pager: Pager, isKnownToBeOwed: boolean): Promise<Shortage | null> {
  const everything = pager.everything();
  let shortage = await shortageIn(async () => {
    for (const window of partAges(everything, pager.route.present))
      await buyUnseen(pager, window, pager.pageSize);
  });
  if (!shortage || isKnownToBeOwed) return shortage;
  // The tokens may have run out with the last row.
  await shortageIn(async () => {
    const { rows } = await pager.ask({ ...everything, mode: 'new', size: 1, rank: 'news' });
    if (rows.length === 0) shortage = null;
  });
  return shortage;
}
