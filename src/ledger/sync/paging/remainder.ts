import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { askForAll } from './crowded-second.js';
import type { Page, Pager } from './pager.js';

const DEFAULT_PAGE = 50;
const SMALLEST_CEILING = 10;

/** What reading a window leaves to do. */
export interface Step {
  /** Newest first. */
  readonly rest: readonly Window[];
  /** Why some rows of the window are out of reach. */
  readonly gap?: string;
}

/** For a ledger that ignores `from` and `to`, where one long answer is all that we can get. */
export async function askWithoutWindows(pager: Pager, window: Window, first: Page): Promise<Step> {
  if (first.newest !== null && pager.speaker.tryOtherTimeFormat()) return { rest: [window] };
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

/** Where no timestamp shows the way on, only asking again tells the end of a window from an answer cut short. */
export async function confirmEnd(pager: Pager, window: Window, page: Page): Promise<Step> {
  const again = await pager.ask({ ...window, size: pager.pageSize });
  if (again.rows.length > page.rows.length)
    throw new LedgerError('the ledger gave two answers to one request');
  return { rest: [] };
}
