import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import { LedgerError } from '../client/transport.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import { isBackfilling } from '../store/state.js';
import { type Shortage, shortageIn } from '../tokens/meter.js';
import type { Filters } from './filters.js';
import { learnFilterSpelling } from './odd-ledgers/filter-spelling.js';
import type { Pager } from './paging/pager.js';
import { WindowReader } from './paging/window-reader.js';
import type { Removal } from './removal.js';
import { SeenRows } from './seen-rows.js';

/** A reading of the whole ledger: the backfill at first, and a reconcile from then on. */
export class WholeReading {
  readonly startedAt: number;
  readonly isBackfill: boolean;
  readonly windows: WindowReader;
  /** Absent from a resumed backfill, which did not see the rows of its first part. */
  seen: SeenRows | undefined;
  private readonly isResumed: boolean;

  private constructor(
    private readonly pager: Pager,
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    private readonly removal: Removal,
    private readonly runtime: Runtime,
  ) {
    const { state } = copy.current;
    // After a change of filters the reading must see every row, to know which held ones are out.
    const resumed =
      state.scope === null && state.backfill?.scope === filters.signature ? state.backfill : undefined;
    this.startedAt = runtime.now();
    this.isBackfill = isBackfilling(state, filters.signature);
    this.isResumed = resumed !== undefined;
    this.windows = new WindowReader(pager, resumed?.windows ?? [pager.everything()], resumed?.newest);
  }

  static async start(
    pager: Pager,
    copy: LedgerCopy,
    filters: Filters,
    removal: Removal,
    runtime: Runtime,
  ): Promise<WholeReading> {
    const reading = new WholeReading(pager, copy, filters, removal, runtime);
    // Saved before rows are removed, so that going back to the old filters fetches them again.
    if (copy.current.state.scope !== null) await reading.savePosition();
    if (reading.isBackfill || filters.hasSince) await removal.removeFilteredOut(reading.startedAt / 1000);
    await shortageIn(() => learnFilterSpelling(pager));
    if (!reading.isResumed) reading.seen = new SeenRows(copy.current.table);
    return reading;
  }

  async step(): Promise<void> {
    const { windows } = this;
    await windows.readNext(secondsOf(this.runtime));
    // A resumed reading would not remember a gap or a shortage, so the position stays ahead of them.
    if (!windows.isDone && !windows.gap && !windows.shortage) await this.savePosition();
  }

  /** Only a reading that could see every held row removes any, and knows which rows are still unreadable. */
  async removeAbsentRows(
    shortage: Shortage | null,
  ): Promise<{ unreadable?: Set<number>; needsSecondReading: boolean }> {
    const { seen, windows } = this;
    if (!seen || windows.gap || (shortage && !this.pager.dialect.hasModes))
      return { needsSecondReading: false };
    const now = secondsOf(this.runtime);
    // No field of a row says that it is our own, so only the ledger's silence shows which are not.
    const isNowSelfOnly = this.isBackfill && this.filters.isSelfOnly;
    if (windows.rowsRead === 0 && !isNowSelfOnly && (await seen.tally(now)).absent.length > 0) {
      throw new LedgerError('the ledger answered with no rows at all: keeping those that we hold');
    }
    return {
      unreadable: seen.unreadable,
      needsSecondReading: await this.removal.removeAbsent(seen, now, isNowSelfOnly),
    };
  }

  private async savePosition(): Promise<void> {
    if (!this.isBackfill) return;
    const { unread, newest } = this.windows;
    const backfill = { scope: this.filters.signature, windows: [...unread], newest };
    await this.copy.commit([], { backfill, dialect: this.pager.dialect });
  }
}
