import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { OutOfTokens, type Shortage, shortageIn } from '../../tokens/shortage.js';
import { isAncient, partAges } from '../ages.js';
import { skipRefusedFuture } from '../odd-ledgers/future-rows.js';
import { pageByHalving, partOffDay } from '../odd-ledgers/no-timestamps.js';
import { pageByTimestamp } from './by-timestamp.js';
import type { PagePlan } from './page-plan.js';
import type { Page, Pager } from './pager.js';
import { confirmEnd, type Remainder } from './remainder.js';

/** The same window in the modes that cost nothing. */
export function freeWindows({ from, to }: Window): Window[] {
  return (['old', 'self'] as const).map((mode) => ({ from, to, mode }));
}

/** Reads windows of the ledger page by page, newest rows first. A page that fails can be asked for again. */
export class WindowReader {
  gap: string | null = null;
  /** Set once rows were left unbought. */
  shortage: Shortage | null = null;
  rowsRead = 0;
  /** The oldest second reached so far. */
  oldest: number | null = null;
  /** What was left unread for want of tokens. */
  owed: readonly Window[] = [];

  constructor(
    private readonly pager: Pager,
    public unread: readonly Window[],
    /** The newest second read, the future aside. */
    public newest: number | null = null,
    private readonly plan?: PagePlan,
  ) {}

  get isDone(): boolean {
    return this.unread.length === 0;
  }

  async readNext(): Promise<void> {
    const [window, ...later] = this.unread;
    if (!window) return;
    try {
      const { rest, gap } =
        this.partsOf(window) ??
        (await this.read(window).catch((error: unknown) => skipRefusedFuture(this.pager, window, error)));
      this.gap ??= gap ?? null;
      this.unread = [...rest, ...later];
    } catch (error) {
      if (!(error instanceof OutOfTokens)) throw error;
      const canReadFree = this.pager.hasFreeModes && window.mode === 'default';
      if (!canReadFree && (await this.isAncientAndEmpty(window))) {
        this.unread = later;
        return;
      }
      this.shortage = error.shortage;
      if (!canReadFree) this.owed = this.unread;
      this.unread = canReadFree ? [...freeWindows(window), ...later] : [];
    }
  }

  private partsOf(window: Window): Remainder | undefined {
    const { pager } = this;
    return pager.mustPartAges(window)
      ? { rest: partAges(window, pager.route.present) }
      : partOffDay(pager, window);
  }

  /** Most ledgers have no ancient rows, and must not pass for incomplete where none could be paid for. */
  private async isAncientAndEmpty(window: Window): Promise<boolean> {
    const { pager } = this;
    if (!isAncient(window, pager.route.present)) return false;
    let isEmpty = false;
    await shortageIn(async () => {
      isEmpty = (await pager.ask({ ...window, size: 1, rank: 'news' })).rows.length === 0;
    });
    return isEmpty;
  }

  private async read(window: Window): Promise<Remainder> {
    const { pager, plan } = this;
    const page = await pager.ask({
      ...window,
      size: plan?.sizeFor(window, pager.pageSize) ?? pager.pageSize,
    });
    this.note(page);
    if (page.rows.length > 0)
      return page.oldest === null
        ? pageByHalving(pager, window, page)
        : pageByTimestamp(pager, window, page, plan);
    if (!window.hasRows) return confirmEnd(this.pager, window, page);

    // The rows may truly have gone since, but only a ledger that shows other rows can be believed.
    const control = await this.pager.ask({ ...this.pager.everything(), mode: window.mode, size: 1 });
    if (control.rows.length === 0)
      throw new LedgerError('the ledger answered with no rows where it had some');
    await confirmEnd(this.pager, window, page);
    return {
      rest: [],
      gap: 'the ledger gave no older rows, though it had shown some: check FIB_TIME_FORMAT',
    };
  }

  private note(page: Page): void {
    this.rowsRead += page.rows.length;
    if (page.oldest !== null) this.oldest = Math.min(this.oldest ?? Infinity, page.oldest);
    if (page.latest !== null) this.newest = Math.max(this.newest ?? 0, page.latest);
  }
}
