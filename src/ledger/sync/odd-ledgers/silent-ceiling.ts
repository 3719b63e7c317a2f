// For a ledger that cuts its answers at a ceiling and does not say so.
import { FRAUD_TYPES } from '../../../listings/fraud-types.js';
import { hasStatus } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { OutOfTokens } from '../../tokens/shortage.js';
import type { Page, Pager } from '../paging/pager.js';
import { buyUnseen } from '../paging/unseen-rows.js';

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
    if (wider.rationedBy) throw new OutOfTokens(wider.rationedBy);
    isCut ||= showsOthers(wider);
  }
  if (window.mode === 'default' && pager.canAskUnseen)
    isCut = (await buyUnseen(pager, window, count)) || isCut;
  for await (const part of askByTypeAndCountry(pager, window, page)) isCut ||= showsOthers(part);
  return !isCut;
}

async function* askByTypeAndCountry(pager: Pager, window: Window, page: Page): AsyncGenerator<Page> {
  const size = page.rows.length;
  const wanted = pager.queryFilters.fraudTypes;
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

/** For where asking again costs tokens. Nothing proves that there is no ceiling, but ceilings are round numbers. */
export function looksWhole(pager: Pager, { isFull, rows }: Page): boolean {
  return !isFull && (rows.length < pager.longest || rows.length % 10 > 0);
}
