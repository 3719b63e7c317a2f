// What to do where time cannot split the rows any further: one upload may put thousands in one second.
import { FRAUD_TYPES } from '../../client/routes.js';
import { hasStatus } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { OutOfTokens } from '../../tokens/meter.js';
import type { Page, Pager } from './pager.js';

/** About 60 MB of JSON. */
export const LARGEST_PAGE = 128_000;

/** Asks for more and more rows at once, until the answer is short or `isEnough`. */
export async function askForAll(
  pager: Pager,
  window: Window,
  first: Page,
  isEnough: (page: Page) => boolean = () => false,
): Promise<Page> {
  let page = first;
  for (let size = page.rows.length; page.isFull && !isEnough(page) && size < LARGEST_PAGE; ) {
    if (page.isRationed) throw new OutOfTokens('cap');
    size = Math.min(LARGEST_PAGE, 4 * size);
    page = await pager.ask({ ...window, size });
  }
  return page;
}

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

/**
 * Whether `page`, the longest answer that `window` gives, holds all of its rows. A ledger may cut answers
 * at a ceiling and not say so. If it did, the hidden rows are fetched by every other means that it offers.
 */
export async function isWhole(
  pager: Pager,
  window: Window,
  page: Page,
  hasRowsElsewhere: boolean,
): Promise<boolean> {
  const count = page.rows.length;
  if (!page.isFull && count < pager.longest) return true;
  await pager.accept(page);
  const keys = new Set(page.rows.map((row) => row.key));
  const showsOthers = (other: Page): boolean => other.rows.some((row) => !keys.has(row.key));

  let isCut = page.isFull || hasRowsElsewhere;
  if (!page.isFull) {
    const wider = await pager.ask({ ...pager.everything(), mode: window.mode, size: count + 1 });
    if (wider.rows.length > count) return true;
    if (wider.isRationed) throw new OutOfTokens('cap');
    isCut ||= showsOthers(wider);
  }
  if (window.mode === 'default' && pager.dialect.hasModes)
    isCut = (await buyUnseen(pager, window, count)) || isCut;
  for await (const part of askByTypeAndCountry(pager, window, page)) isCut ||= showsOthers(part);
  return !isCut;
}

async function* askByTypeAndCountry(pager: Pager, window: Window, page: Page): AsyncGenerator<Page> {
  const size = page.rows.length;
  const wanted = pager.filters.fraudTypes;
  const seen = page.rows.flatMap((row) => row.listing?.fraudType ?? []);
  for (const fraudType of new Set(wanted.length > 0 ? wanted : [...seen, ...FRAUD_TYPES])) {
    const request = { ...window, size, fraudTypes: [fraudType] };
    try {
      const ofType = await pager.ask(request);
      yield ofType;
      const countries = ofType.isFull ? ofType.rows.flatMap((row) => row.listing?.origination ?? []) : [];
      for (const country of new Set(countries))
        yield await pager.ask({ ...request, originations: [country] });
    } catch (error) {
      // An older ledger refuses a fraud type that it does not know.
      if (!hasStatus(error, 400)) throw error;
    }
  }
}
