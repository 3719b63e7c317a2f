import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { LedgerClient } from '../client/client.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import { isBackfilling, type SyncState } from '../store/state.js';
import { type Meter, SHORTAGES } from '../tokens/meter.js';
import type { Filters } from './filters.js';
import { ListRoute } from './odd-ledgers/dialect.js';
import { silentShortage } from './odd-ledgers/silent-shortage.js';
import { Pager } from './paging/pager.js';
import { Poll } from './poll.js';
import { Removal } from './removal.js';
import { RowWriter } from './row-writer.js';
import { Schedule } from './schedule.js';
import { WholeReading } from './whole-reading.js';

export type SyncSettings = Pick<
  Config,
  'SYNC_INTERVAL' | 'RECONCILE_INTERVAL' | 'FIB_TIME_FORMAT' | 'FIB_PAGE_SIZE' | 'FIB_CONFIDENCE'
>;

export interface Progress {
  readonly listings: number;
  /** The oldest second reached, where rows have timestamps. */
  readonly reached: number | null;
  readonly startedFrom: number | null;
}

/** Takes turns between polls and whole readings, and keeps the stored state true to what they found. */
export class Sync {
  private readonly schedule: Schedule;
  private readonly writer: RowWriter;
  private readonly pager: Pager;
  private readonly poll: Poll;
  private readonly removal: Removal;
  private reading: WholeReading | undefined;
  private tokensWhenShort = -1;

  constructor(
    client: LedgerClient,
    private readonly meter: Meter,
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    settings: SyncSettings,
    private readonly runtime: Runtime,
  ) {
    const route = new ListRoute(client, settings.FIB_TIME_FORMAT, this.state.dialect);
    this.schedule = new Schedule(settings);
    this.writer = new RowWriter(copy, filters, () => this.reading?.seen, runtime);
    this.pager = new Pager(route, meter, this.writer, filters, settings, runtime);
    this.poll = new Poll(this.pager, () => this.schedule.wantWholeReading());
    this.removal = new Removal(copy, filters, runtime);
    // Without modes or timestamps, a poll that a restart cut short cannot be found again.
    if (this.state.dialect.hasModes === false && this.state.cursor === null) this.schedule.wantWholeReading();
  }

  get progress(): Progress | undefined {
    if (!this.reading || !this.isBackfilling) return undefined;
    const { oldest, newest } = this.reading.windows;
    return { listings: this.writer.added, reached: oldest, startedFrom: newest };
  }

  /** Does one piece of work, and gives the time at which the next is due. A new row never waits for a whole reading. */
  async step(): Promise<number> {
    const { schedule, runtime } = this;
    const now = runtime.now();
    const { added } = this.writer;
    const canPoll = !this.isBackfilling || this.reading !== undefined;
    if (canPoll && now >= schedule.pollAt) {
      await this.pollOnce(now).catch((error: unknown) => {
        // A poll that keeps failing must not keep disputes out.
        if (now >= this.wholeReadingAt) schedule.pollAgain(now);
        throw error;
      });
      schedule.pollAgain(now, runtime.now());
    }
    if (runtime.now() >= this.wholeReadingAt) await this.readOn();
    if (!this.reading && this.writer.added === added) await this.copy.flush(true);
    return Math.min(schedule.pollAt, this.wholeReadingAt);
  }

  private get state(): SyncState {
    return this.copy.current.state;
  }

  private get isBackfilling(): boolean {
    return isBackfilling(this.state, this.filters.signature);
  }

  private get wholeReadingAt(): number {
    return this.reading || this.isBackfilling ? 0 : this.schedule.reconcileAt(this.state.reconciledAt);
  }

  private async pollOnce(startedAt: number): Promise<void> {
    const { state, isBackfilling } = this;
    const cursor = isBackfilling ? this.cursorAt(this.reading?.windows.newest ?? null, null) : state.cursor;
    const result = await this.poll.run(cursor, startedAt / 1000, !isBackfilling);
    const shortage = result.shortage ?? (await silentShortage(this.pager, this.meter));
    const areTokensBack = state.shortage && !shortage && this.meter.spendable > this.tokensWhenShort;
    if (areTokensBack && !this.reading) this.schedule.wantWholeReading();
    await this.commit({
      cursor: this.cursorAt(result.newest, state.cursor),
      gap: state.gap ?? result.gap,
      shortage: shortage ?? state.shortage,
      ...(!isBackfilling && this.pager.answeredAt >= startedAt && { lastSuccessAt: startedAt }),
    });
  }

  /** Reads one more window of the backfill or the reconcile, which it starts if need be. */
  private async readOn(): Promise<void> {
    if (!this.reading) {
      this.reading = await WholeReading.start(
        this.pager,
        this.copy,
        this.filters,
        this.removal,
        this.runtime,
      );
      this.schedule.noteWholeReadingStarted();
      if (this.reading.isBackfill) this.schedule.pollAgain(this.reading.startedAt);
    }
    const { windows } = this.reading;
    const hadShortage = windows.shortage !== null;
    await this.reading.step();
    if (windows.isDone) await this.finish(this.reading);
    // The free modes only read again. What the last tokens can buy should not wait for that.
    else if (windows.shortage && !hadShortage) this.schedule.pollNow();
  }

  private async finish(reading: WholeReading): Promise<void> {
    const { pager, schedule } = this;
    const { windows, startedAt } = reading;
    const canBuyUnseen = windows.shortage && pager.dialect.hasModes;
    const shortage = canBuyUnseen
      ? await this.poll.buyUnseen()
      : (windows.shortage ?? (await silentShortage(pager, this.meter)));
    this.reading = undefined;
    const { unreadable, needsSecondReading } = await reading.removeAbsentRows(shortage);
    if (unreadable) this.writer.keepUnreadable(unreadable);
    await this.copy.tidy();
    await this.commit({
      scope: this.filters.signature,
      backfill: null,
      reconciledAt: startedAt,
      gap: windows.gap,
      shortage,
      ...(unreadable && { skippedRows: unreadable.size }),
      cursor: this.cursorAt(windows.newest, this.state.cursor),
      lastSuccessAt: Math.max(Math.min(startedAt, pager.answeredAt), this.state.lastSuccessAt ?? startedAt),
    });
    if (needsSecondReading) schedule.wantWholeReading();
    if (!reading.isBackfill) return;
    schedule.pollNow();
    this.runtime.log.info({ listings: this.writer.added }, 'the backfill has ended');
  }

  /** A row dated in the future must not move the cursor past rows that are still to come. */
  private cursorAt(newest: number | null, cursor: number | null): number | null {
    if (newest === null) return cursor;
    return Math.max(cursor ?? 0, Math.min(newest, Math.floor(secondsOf(this.runtime))));
  }

  private async commit(change: Partial<SyncState>): Promise<void> {
    const { log } = this.runtime;
    const { shortage, gap } = this.state;
    if (change.shortage && change.shortage !== shortage) log.warn(SHORTAGES[change.shortage]);
    if (change.shortage === null && shortage) log.info('tokens are back, and the withheld rows are fetched');
    if (change.gap && change.gap !== gap) log.warn(`the index is incomplete: ${change.gap}`);
    if (change.shortage) this.tokensWhenShort = this.meter.spendable;
    await this.copy.commit([], { ...change, dialect: this.pager.dialect, balance: this.meter.balance });
  }
}
