import { hasLongList } from '../../client/query.js';
import type { Pager } from '../paging/pager.js';

/** Learns what must be known before filters are sent, since a ledger may misread them in silence. */
export async function learnFilterSpelling(pager: Pager): Promise<void> {
  const { mode, from } = pager.everything();
  const { fraudTypes, originations, destinations } = pager.queryFilters;
  for (const lists of ['repeated', 'comma'] as const) {
    if (pager.dialect.lists || pager.paysAgain || !hasLongList(pager.queryFilters)) break;
    // A ledger that heeds only the first or the last value answers these two differently.
    const reversed = {
      fraudTypes: fraudTypes.toReversed(),
      originations: originations.toReversed(),
      destinations: destinations.toReversed(),
    };
    const [forward] = (await pager.ask({ mode, size: 1 }, lists)).rows;
    const [backward] = (await pager.ask({ mode, size: 1, ...reversed }, lists)).rows;
    if (forward && forward.key === backward?.key) pager.route.learn({ lists: pager.dialect.lists ?? lists });
  }
  if (from !== undefined && pager.dialect.hasModes === undefined) await pager.ask({ mode, size: 1 });
}
