import { LedgerError } from '../../client/transport.js';
import type { Window } from '../../store/state.js';
import { OutOfTokens, type Shortage } from '../../tokens/meter.js';
import { pageByHalving } from '../odd-ledgers/no-timestamps.js';
import { pageByTimestamp } from './by-timestamp.js';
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

  constructor(
    private readonly pager: Pager,
    public unread: readonly Window[],
    public newest: number | null = null,
  ) {}

  get isDone(): boolean {
    return this.unread.length === 0;
  }

  async readNext(now: number): Promise<void> {
    const [window, ...later] = this.unread;
    if (!window) return;
    try {
      const { rest, gap } = await this.read(window, now);
      this.gap ??= gap ?? null;
      this.unread = [...rest, ...later];
    } catch (error) {
      if (!(error instanceof OutOfTokens)) throw error;
      this.shortage = error.shortage;
      const canReadFree = this.pager.dialect.hasModes && window.mode === 'default';
      this.unread = canReadFree ? [...freeWindows(window), ...later] : [];
    }
  }

  private async read(window: Window, now: number): Promise<Remainder> {
    const page = await this.pager.ask({ ...window, size: this.pager.pageSize });
    this.note(page);
    if (page.rows.length > 0) {
      return page.oldest === null
        ? pageByHalving(this.pager, window, page, now)
        : pageByTimestamp(this.pager, window, page);
    }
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
    this.oldest = page.oldest ?? this.oldest;
    if (page.newest !== null) this.newest = Math.max(this.newest ?? 0, page.newest);
  }
}
