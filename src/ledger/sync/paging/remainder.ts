import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import type { Page, Pager } from './pager.js';

/** What reading a window leaves to do. */
export interface Remainder {
  /** Newest first. */
  readonly rest: readonly Window[];
  /** Why some rows of the window are out of reach. */
  readonly gap?: string;
}

/** Where no timestamp shows the way on, only asking again tells the end of a window from an answer cut short. */
export async function confirmEnd(pager: Pager, window: Window, page: Page): Promise<Remainder> {
  const again = await pager.ask({ ...window, size: pager.pageSize });
  if (again.rows.length > page.rows.length)
    throw new LedgerError('the ledger gave two answers to one request');
  return { rest: [] };
}
