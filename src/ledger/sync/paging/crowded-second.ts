// What to do where time cannot split the rows any further: one upload may put thousands in one second.
import type { Window } from '../../store/state.js';
import { OutOfTokens } from '../../tokens/shortage.js';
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
    if (page.rationedBy) throw new OutOfTokens(page.rationedBy);
    size = Math.min(LARGEST_PAGE, 4 * size);
    page = await pager.ask({ ...window, size });
  }
  return page;
}
