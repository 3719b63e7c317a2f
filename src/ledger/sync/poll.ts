import type { Window } from '../store/state.js';
import { OutOfTokens, type Shortage, shortageIn } from '../tokens/meter.js';
import { learnFilterSpelling } from './odd-ledgers/filter-spelling.js';
import { readUndatedNews } from './odd-ledgers/no-timestamps.js';
import type { Page, Pager } from './paging/pager.js';
import { buyUnseen } from './paging/unseen-rows.js';
import { freeWindows, WindowReader } from './paging/window-reader.js';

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
  /** The last glance showed news, so an upload may still be landing. */
  private isUnsettled = true;
  private newestGlanced = 0;
  private hasLostAnswer = false;
  private windows: WindowReader | undefined;

  constructor(
    private readonly pager: Pager,
    /** Called where rows may have been missed that only a whole reading can find. */
    private readonly onRowsMissed: () => void,
  ) {}

  /** After a failure, the next run goes on where this one stopped. */
  async run(cursor: number | null, now: number, mayBuyOlder: boolean): Promise<PollResult> {
    const window = this.pager.everything(cursor === null ? 0 : cursor - LOOKBACK);
    let shortage = await shortageIn(() => learnFilterSpelling(this.pager));
    if (!this.windows) shortage ??= await shortageIn(() => this.glance(window));
    while (this.windows && !this.windows.isDone) await this.windows.readNext(now);
    const { windows } = this;
    this.windows = undefined;

    shortage ??= windows?.shortage ?? null;
    if (this.pager.dialect.hasModes && (mayBuyOlder || shortage)) shortage = await this.buyUnseen();
    return { newest: windows?.newest ?? null, gap: windows?.gap ?? null, shortage };
  }

  /** Buys the rows that came late or were withheld, and tells what stopped it, if anything did. */
  async buyUnseen(): Promise<Shortage | null> {
    const window = this.pager.everything();
    if (window.mode === 'self') return null;
    try {
      const shortage = await shortageIn(() => buyUnseen(this.pager, window, GLANCE));
      if (this.hasLostAnswer) this.onRowsMissed();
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
      let isRead = !hasNews;
      try {
        isRead ||= await readUndatedNews(this.pager, window, page);
      } finally {
        if (!isRead) this.onRowsMissed();
      }
    } else if (hasNews || wasUnsettled) this.windows = new WindowReader(this.pager, [window]);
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
}
