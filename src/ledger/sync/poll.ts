import type { SyncState, Window } from '../store/state.js';
import { OutOfTokens, type Shortage, shortageIn } from '../tokens/shortage.js';
import type { MissedRows } from './missed-rows.js';
import { mayHideNews } from './odd-ledgers/future-rows.js';
import { readUndatedNews } from './odd-ledgers/no-timestamps.js';
import type { Page, Pager } from './paging/pager.js';
import { buyUnseen } from './paging/unseen-rows.js';
import { freeWindows, WindowReader } from './paging/window-reader.js';

/** What a quiet poll costs at most, in rows that are already paid for. */
export const GLANCE = 20;
/** A row may show up this many seconds after its timestamp and still be found by time alone. */
const LOOKBACK = 120;

export interface PollStart extends Pick<SyncState, 'cursor'> {
  /** Older rows are history, which a poll must not buy. */
  readonly newsFrom: number;
  readonly isHistoryOwed: boolean;
}

export interface PollResult extends Pick<SyncState, 'cursor' | 'gap' | 'shortage'> {
  readonly owed?: readonly Window[];
}

/** Fetches what was added since the cursor. It glances at the newest rows, and reads on only if they have changed. */
export class Poll {
  /** The last glance failed, or showed an upload that may still be landing. */
  private isUnsettled: boolean | undefined;
  private newestGlanced = 0;
  private windows: WindowReader | undefined;

  constructor(
    private readonly pager: Pager,
    private readonly missedRows: MissedRows,
  ) {}

  /** After a failure, the next run goes on where this one stopped. */
  async run({ cursor, newsFrom, isHistoryOwed }: PollStart): Promise<PollResult> {
    const { pager } = this;
    const firstBought = isHistoryOwed ? newsFrom : 0;
    const window = pager.everything(Math.max(firstBought, (cursor ?? 0) - LOOKBACK));
    this.newestGlanced ||= cursor ?? 0;
    this.isUnsettled ??= this.mayBeLanding;
    let shortage: Shortage | null = this.windows ? null : await shortageIn(() => this.glance(window));
    while (this.windows && !this.windows.isDone) await this.windows.readNext();
    const { windows } = this;
    this.windows = undefined;

    shortage ??= windows?.shortage ?? null;
    // These are the rows that came late, or were withheld.
    const buy = (): Promise<Shortage | null> =>
      shortageIn(() => buyUnseen(pager, pager.everything(firstBought), GLANCE));
    if (pager.canAskUnseen) shortage = await this.missedRows.watch(buy);
    return { cursor: windows?.newest ?? null, gap: windows?.gap ?? null, shortage };
  }

  private get mayBeLanding(): boolean {
    return this.newestGlanced > this.pager.route.present - LOOKBACK;
  }

  private async glance(whole: Window): Promise<void> {
    const { pager } = this;
    const wasUnsettled = this.isUnsettled;
    this.isUnsettled = true;
    const first = await this.newestRows(whole);
    const glances = [first];
    const past = { ...whole, to: pager.route.present };
    if (past.to > (past.from ?? 0) && (await mayHideNews(pager, whole, first.pages[0] as Page)))
      glances.push(await this.newestRows(past));

    const unread: Window[] = [];
    let hasAnyNews = false;
    for (const { window, pages } of glances) {
      const latest = Math.max(...pages.map((page) => page.latest ?? 0));
      const hasNews = latest > this.newestGlanced || pages.some((page) => page.fresh.size > 0);
      const [page] = pages;
      if (page && page.rows.length > 0 && page.newest === null) {
        if (hasNews) await this.readUndated(window, page);
      } else if (hasNews || wasUnsettled) unread.push(window);
      hasAnyNews ||= hasNews;
      this.newestGlanced = Math.max(latest, this.newestGlanced);
    }
    if (unread[0]) this.windows = new WindowReader(pager, [unread[0]]);
    this.isUnsettled = hasAnyNews && this.mayBeLanding;
  }

  private async readUndated(window: Window, page: Page): Promise<void> {
    let isRead = false;
    try {
      isRead = await readUndatedNews(this.pager, window, page);
    } finally {
      if (!isRead) await this.missedRows.note();
    }
  }

  private async newestRows(window: Window): Promise<{ window: Window; pages: Page[] }> {
    try {
      return { window, pages: [await this.pager.ask({ ...window, size: GLANCE })] };
    } catch (error) {
      if (!(error instanceof OutOfTokens && this.pager.hasFreeModes)) throw error;
      const pages: Page[] = [];
      for (const free of freeWindows(window)) pages.push(await this.pager.ask({ ...free, size: GLANCE }));
      return { window, pages };
    }
  }
}
