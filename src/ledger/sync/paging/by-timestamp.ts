// Paging by timestamp. The ledger has no cursor, and does not say whether `to` counts its own second in,
// so each page overlaps the last by one second and is right either way.

import { isoTime } from '../../../listings/listing.js';
import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { readPastTheFuture } from '../odd-ledgers/future-rows.js';
import { readWithoutWindows } from '../odd-ledgers/ignored-windows.js';
import { isWhole, looksWhole } from '../odd-ledgers/silent-ceiling.js';
import { askForAll, LARGEST_PAGE } from './crowded-second.js';
import type { PagePlan } from './page-plan.js';
import type { Page, Pager } from './pager.js';
import type { Remainder } from './remainder.js';

const ROWS_THAT_DECIDE = 8;
const FEW_ROWS = 100;

export async function pageByTimestamp(
  pager: Pager,
  window: Window,
  first: Page,
  plan?: PagePlan,
): Promise<Remainder> {
  const to = window.to ?? Infinity;
  if ((first.newest ?? 0) > to + 1) return readWithoutWindows(pager, window, first);

  const overlap = plan?.overlap ?? 1;
  const limit = window.to ?? pager.horizon;
  const movesOn = (page: Page, before = limit): boolean => (page.oldest ?? Infinity) + overlap < before;
  const page = await askForAll(pager, window, first, movesOn);
  const { oldest, newest } = page;
  if (oldest === null || newest === null)
    throw new LedgerError('the ledger answered with no rows where it has some');
  const isAllFuture = window.to === undefined && !movesOn(page);
  const past = isAllFuture && (await readPastTheFuture(pager, window, page));
  if (past) return past;
  if (!isAllFuture && isLastSecondWhole(pager, page, plan)) {
    await pager.accept(page);
    const older = await windowBefore(pager, window, oldest);
    return { rest: older ? [older] : [] };
  }
  if (movesOn(page, to)) {
    const point = resumePoint(page) + overlap;
    return {
      rest: [{ ...window, to: point > 1 && point < limit ? point : oldest + overlap, hasRows: true }],
    };
  }
  if (newest > oldest && oldest < to) return { rest: [{ ...window, to: oldest, hasRows: true }] };

  // The page holds one second alone, and asking for more rows gives no more.
  const older = await windowBefore(pager, window, oldest);
  const rest = older ? [older] : [];
  if (older && page.rows.length < pager.longest) {
    const again = await pager.ask({ ...window, size: LARGEST_PAGE });
    if (again.rows.length > page.rows.length) return pageByTimestamp(pager, window, again, plan);
    return { rest, gap: `the ledger cuts its answers short at the second ${isoTime(oldest)}` };
  }
  if (await isWhole(pager, window, page, older !== undefined)) return { rest };
  return {
    rest,
    gap: `more rows share the second ${isoTime(oldest)} than the ${page.rows.length} that the ledger sends at once`,
  };
}

/** Spares asking for a page's last second again: it has as many rows as we hold, or asking would cost tokens. */
function isLastSecondWhole(pager: Pager, page: Page, plan: PagePlan | undefined): boolean {
  if (pager.paysAgain) return looksWhole(pager, page);
  const count = page.rows.filter(({ time }) => time === page.oldest).length;
  return !page.isFull && count === plan?.countAt(page.oldest ?? 0) && count > FEW_ROWS;
}

/** If rows come in the order of their arrival, a late one is older than its place. So the last few decide together. */
function resumePoint({ rows }: Page): number {
  const last = rows.slice(-Math.min(ROWS_THAT_DECIDE, Math.ceil(rows.length / 4)));
  return Math.max(...last.map((row) => row.time ?? 0));
}

/** The window of the rows older than `second`, if there are any. */
async function windowBefore(pager: Pager, window: Window, second: number): Promise<Window | undefined> {
  for (const to of [second, second - 1]) {
    if (to <= (window.from ?? -1)) break;
    const { oldest } = await pager.ask({ ...window, to, size: 1 });
    if (oldest === null) break;
    if (oldest < second) return { ...window, to, hasRows: true };
  }
  return undefined;
}
