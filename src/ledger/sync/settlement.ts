import { LedgerError } from '../client/transport.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { SyncState } from '../store/state.js';
import type { Meter } from '../tokens/meter.js';
import { type Shortage, shortageIn } from '../tokens/shortage.js';
import type { MissedRows } from './missed-rows.js';
import { silentShortage } from './odd-ledgers/silent-shortage.js';
import { LARGEST_PAGE } from './paging/crowded-second.js';
import type { Pager } from './paging/pager.js';
import { buyHistory } from './paging/unseen-rows.js';
import type { WholeReading } from './whole-reading.js';

const TOO_CROWDED =
  'one upload has more rows than the tokens of a day can buy, and the ledger charges for each reading';

/** What a whole reading leaves unbought. */
type Debt = Pick<SyncState, 'shortage' | 'owed' | 'gap'>;

/** Ends a whole reading: buys what history the tokens allow, and tells what is still owed. */
export class Settlement {
  private isRereadingFree = true;

  constructor(
    private readonly pager: Pager,
    private readonly meter: Meter,
    private readonly copy: LedgerCopy,
    private readonly missedRows: MissedRows,
  ) {}

  async after(reading: WholeReading): Promise<Debt> {
    const { pager } = this;
    const { gap, shortage } = reading.windows;
    const wasShort = this.copy.current.state.shortage !== null;
    if (pager.paysAgain) return this.afterPaid(reading);
    if (pager.canAskUnseen) {
      const buy = (): Promise<Shortage | null> => buyHistory(pager, wasShort);
      return {
        gap,
        owed: undefined,
        shortage: shortage || wasShort ? await this.missedRows.watch(buy) : null,
      };
    }
    if (shortage && reading.purpose === 'reconcile') await this.rereadHeldRows();
    return { gap, owed: undefined, shortage: shortage ?? (await silentShortage(pager, this.meter)) };
  }

  /** With no free mode, disputes come from one page as long as what we hold, which is the newest rows. */
  private async rereadHeldRows(): Promise<void> {
    const { pager, copy } = this;
    await copy.tidy();
    const size = Math.min(LARGEST_PAGE, copy.current.table.rows);
    if (size === 0 || !this.isRereadingFree) return;
    await shortageIn(async () => {
      const page = await pager.ask({ ...pager.everything(), size, rank: 'checks' });
      this.isRereadingFree = page.cost === 0;
      await pager.accept(page);
    });
  }

  private async afterPaid(reading: WholeReading): Promise<Debt> {
    const { windows, purpose } = reading;
    const { state } = this.copy.current;
    const gap = windows.gap ?? (purpose === 'backfill' || reading.hasReadAll ? null : state.gap);
    // It may have begun before the charging was known, and then it stands in for a catch-up.
    if (purpose === 'reconcile' && (state.owed || !state.shortage))
      return { gap, shortage: state.shortage, owed: state.owed };
    // Tokens went on a window that did not get narrower, and would do so every day.
    if (purpose === 'catch-up' && windows.rowsRead > 0 && reading.isStuck)
      return { gap: TOO_CROWDED, shortage: windows.shortage, owed: windows.owed.slice(1) };
    const canBuy = !windows.shortage && this.pager.canAskUnseen;
    const shortage = canBuy
      ? await this.buyOnce(reading)
      : (windows.shortage ?? (await silentShortage(this.pager, this.meter)));
    return { gap, shortage, owed: [...windows.owed] };
  }

  /** The rows of a lost answer count as seen, so the seen rows are read again, unless nothing was charged. */
  private async buyOnce(reading: WholeReading): Promise<Shortage | null> {
    const { pager, meter } = this;
    try {
      return await buyHistory(pager, this.copy.current.state.shortage !== null);
    } catch (error) {
      const { balance } = meter;
      const mayBeLost = error instanceof LedgerError && error.mayHaveCharged;
      if (mayBeLost && !((await meter.audit(true)) && meter.balance === balance))
        await reading.add([{ ...pager.everything(), mode: 'old' }]);
      throw error;
    }
  }
}
