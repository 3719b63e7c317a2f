// Rows dated in the future stand first in every answer. A ledger may refuse such a time in a request, so they
// are read with a growing `size`, and paged by time only where a ceiling leaves no other way.
import { hasStatus, LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import type { Page, Pager } from '../paging/pager.js';
import type { Remainder } from '../paging/remainder.js';
import { isWhole } from './silent-ceiling.js';

/** The older generations take times in 32 bits. */
export const LAST_SECOND = 2 ** 31 - 2;

export const FUTURE_GAP = 'more rows are dated in the future than the ledger sends at once';

/** For the longest answer of a window, where it shows only the future. Gives `undefined` to have it paged by time. */
export async function readPastTheFuture(
  pager: Pager,
  window: Window,
  page: Page,
): Promise<Remainder | undefined> {
  const past = { from: window.from, to: pager.route.present, mode: window.mode };
  const hasPast = past.to > (past.from ?? 0) && (await pager.ask({ ...past, size: 1 })).rows.length > 0;
  if (hasPast && page.rows.length < pager.longest)
    throw new LedgerError('the ledger gave two answers to one request');
  if (await isWhole(pager, window, page, hasPast)) return { rest: hasPast ? [past] : [] };
  if ((page.oldest ?? 0) < LAST_SECOND) return undefined;
  return { rest: [{ ...past, to: LAST_SECOND }], gap: FUTURE_GAP };
}

/** Goes on with the past, where the ledger has refused a window in the future. Any other error is thrown on. */
export function skipRefusedFuture(
  pager: Pager,
  { from = 0, to = 0, mode }: Window,
  error: unknown,
): Remainder {
  if (!hasStatus(error, 400) || Math.max(from, to) <= pager.horizon) throw error;
  const { present } = pager.route;
  return { rest: from < present ? [{ from, to: present, mode }] : [], gap: FUTURE_GAP };
}

/** Whether rows from the future fill a page, and so may hide newer reports below them. */
export async function mayHideNews(pager: Pager, window: Window, page: Page): Promise<boolean> {
  if (!page.isFull) return false;
  if (page.newest !== null) return page.newest > pager.route.present;
  return (await pager.ask({ mode: window.mode, from: pager.route.present, size: 1 })).rows.length > 0;
}
