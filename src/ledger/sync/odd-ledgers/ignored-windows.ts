import type { Window } from '../../store/state.js';
import { askForAll } from '../paging/crowded-second.js';
import type { Page, Pager } from '../paging/pager.js';
import type { Remainder } from '../paging/remainder.js';

const DEFAULT_PAGE = 50;
const SMALLEST_CEILING = 10;

/** For a ledger that ignores `from` and `to`, where one long answer is all that we can get. */
export async function readWithoutWindows(pager: Pager, window: Window, first: Page): Promise<Remainder> {
  if (first.newest !== null && pager.route.tryOtherTimeFormat()) return { rest: [window] };
  const page = await askForAll(pager, window, first);
  await pager.accept(page);
  const ignoresSize = (await pager.ask({ ...window, size: 1 })).rows.length > 1;
  // Nothing can prove a ceiling here, but ceilings are round numbers.
  const mayBeCut =
    page.isFull ||
    (ignoresSize && page.rows.length >= SMALLEST_CEILING) ||
    page.rows.length % DEFAULT_PAGE === 0;
  if (!mayBeCut) return { rest: [] };
  return {
    rest: [],
    gap: `the ledger ignores the paging parameters, so rows past the newest ${page.rows.length} may be missing`,
  };
}
