// Paging where rows have no timestamp: a window whose answer may be cut is halved, until each part fits.
import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { askForAll } from '../paging/crowded-second.js';
import type { Page, Pager } from '../paging/pager.js';
import { confirmEnd, type Remainder } from '../paging/remainder.js';
import { FUTURE_GAP, LAST_SECOND } from './future-rows.js';
import { readWithoutWindows } from './ignored-windows.js';
import { isWhole, looksWhole } from './silent-ceiling.js';

/** Two apart is the narrowest window that holds a second where both ends are exclusive. */
const NARROWEST = 2;
const DAY = 86_400;
const RECENT = 60;
const DAYS_READ_SINGLY = 100;

export async function pageByHalving(pager: Pager, window: Window, page: Page): Promise<Remainder> {
  if (pager.paysAgain && looksWhole(pager, page)) {
    await pager.accept(page);
    return { rest: [] };
  }
  if (!page.isFull && page.rows.length < pager.longest) return confirmEnd(pager, window, page);
  const { present } = pager.route;
  const { from = 0, to, mode } = window;
  const partedAt = (middle: number): Remainder => ({
    rest: [
      { mode, from: middle, to },
      { mode, from, to: middle + 1 },
    ],
  });
  if ((to ?? Infinity) - from > DAY) {
    const beforeAnyRow = await pager.ask({ mode, from: 1, to: 2, size: 1, rank: 'news' });
    if (beforeAnyRow.rows.length > 0) return readWithoutWindows(pager, window, page);
  }

  if (to === undefined) {
    if (from < present - RECENT) return partedAt(present - 1);
    if (await isWhole(pager, window, await askForAll(pager, window, page), false)) return { rest: [] };
    return from < LAST_SECOND - 1 ? partedAt(LAST_SECOND - 1) : { rest: [], gap: FUTURE_GAP };
  }
  if (to - from <= NARROWEST) return readEachSecond(pager, { mode, from, to });
  // Rows crowd towards the present, so a wide window is parted by the ratio of its ends' ages.
  const [near, far] = [Math.max(1, present - to), present - from];
  const isWide = to <= present && far > 16 * near;
  return partedAt(Math.floor(isWide ? present - Math.sqrt(near * far) : (from + to) / 2));
}

/** Where each page is paid for again, halving would buy the newest rows over and over. Most days fit one page. */
export function partOffDay(pager: Pager, window: Window): Remainder | undefined {
  const { present, latest } = pager.route;
  const { from = 0, to = present, mode } = window;
  if (!pager.paysAgain || latest !== null || pager.dialect.hasModes) return undefined;
  if (to - from <= 2 * DAY || to < present - DAYS_READ_SINGLY * DAY) return undefined;
  return {
    rest: [
      { mode, from: to - DAY, to: window.to },
      { mode, from: window.from, to: to - DAY + 1 },
    ],
  };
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
