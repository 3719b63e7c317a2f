// Paging where rows have no timestamp: a window whose answer may be cut is halved, until each part fits.
import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { askForAll } from '../paging/crowded-second.js';
import type { Page, Pager } from '../paging/pager.js';
import { confirmEnd, type Remainder } from '../paging/remainder.js';
import { readWithoutWindows } from './ignored-windows.js';
import { isWhole } from './silent-ceiling.js';

/** Two apart is the narrowest window that holds a second where both ends are exclusive. */
const NARROWEST = 2;
const MOST_CLOCK_ERROR = 400 * 86_400;

export async function pageByHalving(
  pager: Pager,
  window: Window,
  page: Page,
  now: number,
): Promise<Remainder> {
  if (!page.isFull && page.rows.length < pager.longest) return confirmEnd(pager, window, page);
  if (window.to === undefined) {
    const beforeAnyRow = await pager.ask({ mode: window.mode, from: 1, to: 2, size: 1 });
    if (beforeAnyRow.rows.length > 0) return readWithoutWindows(pager, window, page);
  }

  const { from = 0, to = Math.ceil(now) + MOST_CLOCK_ERROR, mode } = window;
  if (to - from > NARROWEST) {
    const middle = Math.floor((from + to) / 2);
    return {
      rest: [
        { mode, from: middle, to },
        { mode, from, to: middle + 1 },
      ],
    };
  }
  return readEachSecond(pager, { mode, from, to });
}

/** Tries windows from the narrowest up, since the first width that gives rows is the one that holds one second. */
async function readEachSecond(
  pager: Pager,
  { mode, from, to }: Window & { from: number; to: number },
): Promise<Remainder> {
  let step: Remainder | undefined;
  for (let width = 0; width <= to - from && !step; width++) {
    for (let start = to - width; start >= from; start--) {
      const second = { mode, from: start, to: start + width };
      const page = await askForAll(pager, second, await pager.ask({ ...second, size: pager.pageSize }));
      if (page.rows.length === 0) continue;
      step ??= { rest: [] };
      const older = await pager.ask({ ...pager.everything(), mode, to: start - 1, size: 1 });
      if (!(await isWhole(pager, second, page, older.rows.length > 0))) {
        step = {
          rest: [],
          gap: `more rows share one second than the ${page.rows.length} that the ledger sends at once`,
        };
      }
    }
  }
  if (!step) throw new LedgerError('the ledger answered with no rows where it has some');
  return step;
}

/** Reads a poll's news, which is over once the older half of an answer was held before. Tells whether it got that far. */
export async function readUndatedNews(pager: Pager, window: Window, first: Page): Promise<boolean> {
  const fresh = new Set<number>();
  const isPastNews = (page: Page): boolean => {
    for (const key of page.fresh) fresh.add(key);
    return !page.rows.slice(page.rows.length >> 1).some((row) => fresh.has(row.key));
  };
  return isPastNews(await askForAll(pager, window, first, isPastNews));
}
