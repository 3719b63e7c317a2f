import type { Window } from '../store/state.js';
import { OutOfTokens, type Shortage } from '../tokens/meter.js';
import { askForAll, buyUnseen } from './paging/crowded-second.js';
import type { Page, Pager } from './paging/pager.js';
import { freeWindows, Walk } from './paging/window-reader.js';

/** What a quiet poll costs at most, in rows that are already paid for. */
const GLANCE = 20;
/** A row may show up this many seconds after its timestamp and still be found by time alone. */
const LOOKBACK = 120;

export interface PollResult {
  readonly newest: number | null;
  readonly gap: string | null;
  readonly shortage: Shortage | null;
}

/** Fetches what was added since the cursor. It glances at the newest rows, and reads on only if they have changed. */
export class Poll {
  /** Set when rows may have been missed that only a whole reading can find. */
  needsWholeReading = false;
  /** The last glance showed news, so an upload may still be landing. */
  private isUnsettled = true;
  private newestGlanced = 0;
  private hasLostAnswer = false;
  private walk: Walk | undefined;

  constructor(private readonly pager: Pager) {}

  /** After a failure, the next run goes on where this one stopped. */
  async run(cursor: number | null, now: number, mayBuyOlder: boolean): Promise<PollResult> {
    const window = this.pager.everything(cursor === null ? 0 : cursor - LOOKBACK);
    let shortage = await shortageIn(() => this.pager.calibrate());
    if (!this.walk) shortage ??= await shortageIn(() => this.glance(window));
    while (this.walk && !this.walk.isDone) await this.walk.step(now);
    const { walk } = this;
    this.walk = undefined;

    shortage ??= walk?.shortage ?? null;
    if (this.pager.dialect.hasModes && (mayBuyOlder || shortage)) shortage = await this.buyUnseen();
    return { newest: walk?.newest ?? null, gap: walk?.gap ?? null, shortage };
  }

  /** Buys the rows that came late or were withheld, and tells what stopped it, if anything did. */
  async buyUnseen(): Promise<Shortage | null> {
    const window = this.pager.everything();
    if (window.mode === 'self') return null;
    try {
      const shortage = await shortageIn(() => buyUnseen(this.pager, window, GLANCE));
      this.needsWholeReading ||= this.hasLostAnswer;
      this.hasLostAnswer = false;
      return shortage;
    } catch (error) {
      // The rows of a lost answer are never offered as new again.
      this.hasLostAnswer = true;
      throw error;
    }
  }

  private async glance(window: Window): Promise<void> {
    const wasUnsettled = this.isUnsettled;
    this.isUnsettled = true;
    const pages = await this.newestRows(window);
    const newest = Math.max(...pages.map((page) => page.newest ?? 0));
    const hasNews = newest > this.newestGlanced || pages.some((page) => page.fresh.size > 0);
    const [page] = pages;

    if (page && page.rows.length > 0 && page.newest === null) {
      if (hasNews) await this.readUndatedNews(window, page);
    } else if (hasNews || wasUnsettled) this.walk = new Walk(this.pager, [window]);
    this.isUnsettled = hasNews;
    this.newestGlanced = Math.max(newest, this.newestGlanced);
  }

  private async newestRows(window: Window): Promise<Page[]> {
    try {
      return [await this.pager.ask({ ...window, size: GLANCE })];
    } catch (error) {
      if (!(error instanceof OutOfTokens && this.pager.dialect.hasModes)) throw error;
      const pages: Page[] = [];
      for (const free of freeWindows(window)) pages.push(await this.pager.ask({ ...free, size: GLANCE }));
      return pages;
    }
  }

  /** With no timestamps, the news is over once the older half of an answer was held before this poll. */
  private async readUndatedNews(window: Window, first: Page): Promise<void> {
    const fresh = new Set<number>();
    const isPastNews = (page: Page): boolean => {
      for (const key of page.fresh) fresh.add(key);
      return !page.rows.slice(page.rows.length >> 1).some((row) => fresh.has(row.key));
    };
    const wasNeeded = this.needsWholeReading;
    this.needsWholeReading = true;
    if (isPastNews(await askForAll(this.pager, window, first, isPastNews)))
      this.needsWholeReading = wasNeeded;
  }
}

export async function shortageIn(work: () => Promise<unknown>): Promise<Shortage | null> {
  try {
    await work();
    return null;
  } catch (error) {
    if (error instanceof OutOfTokens) return error.shortage;
    throw error;
  }
}
