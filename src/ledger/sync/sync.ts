import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { LedgerClient } from '../client/client.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import { isBackfilling, type SyncState } from '../store/state.js';
import type { Meter } from '../tokens/meter.js';
import type { Filters } from './filters.js';
import { Journal } from './journal.js';
import { MissedRows } from './missed-rows.js';
import { ListRoute } from './odd-ledgers/dialect.js';
import { PaidPoll, withOwed } from './odd-ledgers/paid-rereads.js';
import { silentShortage } from './odd-ledgers/silent-shortage.js';
import { Pager } from './paging/pager.js';
import { Poll } from './poll.js';
import { Removal } from './removal.js';
import { RowWriter } from './row-writer.js';
import { Schedule } from './schedule.js';
import { Settlement } from './settlement.js';
import { Study } from './study.js';
import { type Purpose, WholeReading } from './whole-reading.js';

type SyncSettings = Pick<
  Config,
  | 'SYNC_INTERVAL'
  | 'RECONCILE_INTERVAL'
  | 'FIB_TIME_FORMAT'
  | 'FIB_PAGE_SIZE'
  | 'FIB_CONFIDENCE'
  | 'FIB_PAY_TO_REREAD'
>;

export interface Progress {
  readonly listings: number;
  /** The oldest second reached, where rows have timestamps. */
  readonly reached: number | null;
  readonly startedFrom: number | null;
}

/** Takes turns between polls and whole readings, and keeps the stored state true to what they found. */
export class Sync {
  private readonly route: ListRoute;
  private readonly schedule: Schedule;
  private readonly writer: RowWriter;
  private readonly news: Pager;
  private readonly history: Pager;
  private readonly polls: { readonly free: Poll; readonly paid: PaidPoll };
  private readonly study: Study;
  private readonly removal: Removal;
  private readonly settlement: Settlement;
  private readonly journal: Journal;
  private reading: WholeReading | undefined;

  constructor(
    client: LedgerClient,
    private readonly meter: Meter,
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    private readonly settings: SyncSettings,
    private readonly runtime: Runtime,
  ) {
    this.route = new ListRoute(client, settings.FIB_TIME_FORMAT, this.state.dialect);
    this.schedule = new Schedule(settings);
    this.writer = new RowWriter(copy, filters, () => this.reading?.seen, runtime);
    this.news = new Pager('news', this.route, meter, this.writer, filters, settings, runtime);
    this.history = new Pager('history', this.route, meter, this.writer, filters, settings, runtime);
    const missedRows = new MissedRows(copy, this.schedule);
    this.polls = { free: new Poll(this.news, missedRows), paid: new PaidPoll(this.news) };
    this.study = new Study(this.news, this.history, settings.RECONCILE_INTERVAL, runtime);
    this.removal = new Removal(copy, filters, settings.RECONCILE_INTERVAL, runtime);
    this.settlement = new Settlement(this.history, meter, copy, missedRows);
    this.journal = new Journal(copy, this.route, meter, settings, runtime);
    // Without modes or timestamps, a poll that a restart cut short cannot be found again.
    if (this.state.dialect.hasModes === false && this.state.cursor === null) this.schedule.wantWholeReading();
  }

  get progress(): Progress | undefined {
    if (!this.reading || !this.isBackfilling) return undefined;
    const { oldest, newest } = this.reading.windows;
    return { listings: this.writer.added, reached: oldest, startedFrom: newest };
  }

  /** Does one piece of work, and gives the steady time at which the next is due. A new row never waits for a whole reading. */
  async step(): Promise<number> {
    const { schedule, runtime } = this;
    const now = runtime.steady();
    const { added } = this.writer;
    // Its answer also tells the time on the ledger's clock, which the first window needs.
    await this.meter.tariff.refresh();
    await this.study.run();
    const canPoll = !this.isBackfilling || this.reading !== undefined;
    if (canPoll && now >= schedule.pollAt) {
      await this.pollOnce(now).catch((error: unknown) => {
        // A poll that keeps failing must not keep disputes out.
        if (now >= this.wholeReadingAt) schedule.pollAgain(now);
        throw error;
      });
      schedule.pollAgain(now, runtime.steady());
    }
    this.dropHopelessReconcile();
    if (runtime.steady() >= this.wholeReadingAt) await this.readOn();
    if (!this.reading && this.writer.added === added) await this.copy.flush(true);
    return Math.min(schedule.pollAt, this.wholeReadingAt);
  }

  private get state(): SyncState {
    return this.copy.current.state;
  }

  private get isBackfilling(): boolean {
    return isBackfilling(this.state, this.filters.signature);
  }

  private get mayReread(): boolean {
    return !this.news.paysAgain || this.settings.FIB_PAY_TO_REREAD;
  }

  private get nextPurpose(): Purpose {
    if (this.isBackfilling) return 'backfill';
    return this.news.paysAgain && this.state.shortage ? 'catch-up' : 'reconcile';
  }

  private get wholeReadingAt(): number {
    const { schedule, nextPurpose } = this;
    if (this.reading || nextPurpose === 'backfill') return 0;
    if (nextPurpose === 'catch-up') return schedule.isWholeReadingWanted ? 0 : Infinity;
    if (schedule.isWholeReadingWanted && !this.news.paysAgain) return 0;
    return this.mayReread ? schedule.reconcileAt(this.state.reconciledAt) : Infinity;
  }

  /** One that is stuck on a window starts again, so that disputes of the rows ahead of that window still arrive. */
  private dropHopelessReconcile(): void {
    if (this.reading?.purpose !== 'reconcile') return;
    const isStuck = this.runtime.steady() - this.reading.movedAt > this.settings.RECONCILE_INTERVAL;
    if (!this.mayReread || (isStuck && this.reading.hasFailed && !this.news.paysAgain))
      this.reading = undefined;
  }

  private async pollOnce(startedAt: number): Promise<void> {
    const { state, isBackfilling, news, route } = this;
    const cursor = this.cursorAt(null);
    const newsFrom = state.newsFrom ?? (cursor ?? route.present) + 2;
    const isHistoryOwed = isBackfilling || state.shortage !== null;
    const result = await this.polls[news.paysAgain ? 'paid' : 'free'].run({
      cursor,
      newsFrom,
      isHistoryOwed,
    });
    const shortage = result.shortage ?? (await silentShortage(news, this.meter));
    if (!shortage && !this.reading && this.journal.areTokensBack) this.schedule.wantWholeReading();

    const { owed = [] } = result;
    const isBuying = this.reading !== undefined && this.reading.purpose !== 'reconcile';
    if (owed.length > 0 && isBuying) await this.reading?.add(owed);
    await this.journal.commit({
      cursor: this.cursorAt(result.cursor),
      // What a poll could not pay for becomes history, and so cannot take the tokens of the next day's news.
      newsFrom: result.shortage ? route.present + 1 : newsFrom,
      gap: state.gap ?? result.gap,
      shortage: shortage ?? state.shortage,
      ...(owed.length > 0 && !isBuying && { owed: withOwed(owed, this.state.owed ?? []) }),
      ...(!isBackfilling && route.answeredAt >= startedAt && { lastSuccessAt: startedAt }),
    });
  }

  /** Reads one more window of a whole reading, which it starts if need be. */
  private async readOn(): Promise<void> {
    this.reading ??= await this.startReading(this.nextPurpose);
    const { windows } = this.reading;
    const hadShortage = windows.shortage !== null;
    await this.reading.step();
    if (windows.isDone) await this.finish(this.reading);
    // The free modes only read again. What the last tokens can buy should not wait for that.
    else if (windows.shortage && !hadShortage) this.schedule.pollNow();
  }

  private async startReading(purpose: Purpose): Promise<WholeReading> {
    const { route, state, news } = this;
    if (purpose === 'backfill' && state.backfill?.scope !== this.filters.signature) {
      route.learn({ hasAncientRows: false });
      const newsFrom = route.latest === null ? route.present + 1 : route.latest + 2;
      await this.journal.commit({ newsFrom, ...(news.paysAgain && { cursor: route.present }) });
    }
    // With nothing owed, a reconcile buys only the odd late row, and must not be held up by the reserve.
    const isFree = purpose === 'reconcile' && !state.shortage && !news.paysAgain;
    const pager = isFree ? news : this.history;
    const reading = new WholeReading(purpose, pager, this.copy, this.filters, this.removal, this.runtime);
    await reading.start();
    this.schedule.noteWholeReadingStarted(reading.startedAt);
    if (purpose === 'backfill') this.schedule.pollAgain(reading.startedAt);
    return reading;
  }

  private async finish(reading: WholeReading): Promise<void> {
    const { route, schedule } = this;
    const { windows, startedAt, purpose } = reading;
    const debt = await this.settlement.after(reading);
    this.reading = undefined;
    const unreadable = await reading.removeAbsentRows(debt.shortage);
    if (unreadable) this.writer.keepUnreadable(unreadable);
    await this.copy.tidy();
    const lastSuccessAt = Math.max(
      Math.min(startedAt, route.answeredAt),
      this.state.lastSuccessAt ?? startedAt,
    );
    await this.journal.commit({
      ...debt,
      scope: this.filters.signature,
      backfill: null,
      ...((reading.hasReadAll || purpose === 'backfill') && { reconciledAt: startedAt }),
      ...(reading.isDeep && !schedule.isWholeReadingWanted && { deepReadAt: route.present }),
      ...(reading.isDeep && { oldestSeen: windows.oldest ?? undefined }),
      // Rows that come back may be older than any that we still hold.
      ...(reading.hasRemoved && { deepReadAt: 0 }),
      ...(unreadable && { skippedRows: unreadable.size }),
      ...(!this.news.paysAgain && { cursor: this.cursorAt(windows.newest) }),
      ...(purpose !== 'catch-up' && { lastSuccessAt }),
    });
    if (purpose !== 'backfill') return;
    schedule.pollNow();
    this.runtime.log.info({ listings: this.writer.added }, 'the backfill has ended');
  }

  /** It never passes the ledger's clock, or it would pass rows that are still to come. */
  private cursorAt(newest: number | null): number | null {
    const { cursor } = this.state;
    if (newest === null && cursor === null) return null;
    return Math.min(Math.max(cursor ?? 0, newest ?? 0), this.route.present);
  }
}
