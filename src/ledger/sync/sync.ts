import { secondsOf } from '../../runtime/runtime.js';
import { isBackfilling, type SyncState } from '../store/state.js';
import type { Shortage } from '../tokens/meter.js';
import { Speaker } from './odd-ledgers/dialect.js';
import { Pager } from './paging/pager.js';
import type { SyncParts } from './parts.js';
import { Poll } from './poll.js';
import { Sweep } from './removal.js';
import { Intake } from './row-writer.js';
import { Pass, type PassParts } from './whole-reading.js';

export const SHORTAGES: Readonly<Record<Shortage, string>> = {
  cap: 'the daily token cap, FIB_DAILY_TOKENS, is reached: withheld rows are fetched once the UTC day turns',
  balance: 'the token balance has run out: withheld rows are fetched once it is topped up',
};

export interface Progress {
  readonly listings: number;
  /** The oldest second reached, where rows have timestamps. */
  readonly reached: number | null;
  readonly startedFrom: number | null;
}

/** Decides what to ask the ledger next, and keeps the sync state true to what was read. */
export class Sync {
  private readonly parts: PassParts;
  private readonly poll: Poll;
  private pass: Pass | undefined;
  private pollAt = 0;
  private tokensWhenShort = -1;

  constructor(parts: SyncParts) {
    const { config, holdings, ledger, scope, runtime } = parts;
    const intake = new Intake(holdings, scope, runtime);
    const speaker = new Speaker(ledger, config.FIB_TIME_FORMAT, holdings.current.state.dialect);
    const pager = new Pager({ ...parts, speaker, intake });
    this.parts = { ...parts, intake, pager, sweep: new Sweep(holdings, scope, runtime) };
    this.poll = new Poll(pager);
    // Without modes or timestamps, a poll that a restart cut short cannot be found again.
    this.poll.needsWholeReading = this.state.dialect.hasModes === false && this.state.cursor === null;
  }

  get progress(): Progress | undefined {
    if (!this.pass || !this.isBackfilling) return undefined;
    return {
      listings: this.parts.intake.added,
      reached: this.pass.walk.oldest,
      startedFrom: this.pass.walk.newest,
    };
  }

  /** Does one piece of work, and gives the time at which the next is due. A new row never waits for a pass. */
  async step(): Promise<number> {
    const { config, runtime } = this.parts;
    const now = runtime.now();
    const passAt = (): number =>
      this.pass || this.isBackfilling || this.poll.needsWholeReading
        ? 0
        : (this.state.reconciledAt ?? 0) + config.RECONCILE_INTERVAL;
    const canPoll = !this.isBackfilling || this.pass !== undefined;

    const { added } = this.parts.intake;
    if (canPoll && now >= this.pollAt) {
      await this.pollOnce(now).catch((error: unknown) => {
        // A poll that keeps failing must not keep disputes out.
        if (now >= passAt()) this.pollAt = now + config.SYNC_INTERVAL;
        throw error;
      });
      // A poll that takes the whole interval must still leave room for the pass.
      this.pollAt = Math.max(now + config.SYNC_INTERVAL, runtime.now() + 1);
    }
    if (runtime.now() >= passAt()) await this.advancePass();
    if (!this.pass && this.parts.intake.added === added) await this.parts.holdings.flush(true);
    return Math.min(this.pollAt, passAt());
  }

  private get state(): SyncState {
    return this.parts.holdings.current.state;
  }

  private get isBackfilling(): boolean {
    return isBackfilling(this.state, this.parts.scope.signature);
  }

  private async pollOnce(startedAt: number): Promise<void> {
    const { state, isBackfilling } = this;
    const cursor = isBackfilling ? this.cursorAt(this.pass?.walk.newest ?? null, null) : state.cursor;
    const result = await this.poll.run(cursor, startedAt / 1000, !isBackfilling);
    const shortage = result.shortage ?? (await this.silentShortage());
    if (state.shortage && !shortage && !this.pass && this.tokens() > this.tokensWhenShort)
      this.poll.needsWholeReading = true;
    await this.commit({
      cursor: this.cursorAt(result.newest, state.cursor),
      gap: state.gap ?? result.gap,
      shortage: shortage ?? state.shortage,
      ...(!isBackfilling && this.parts.pager.answeredAt >= startedAt && { lastSuccessAt: startedAt }),
    });
  }

  private async advancePass(): Promise<void> {
    if (!this.pass) {
      this.pass = await Pass.start(this.parts);
      this.poll.needsWholeReading = false;
      if (this.pass.isBackfill) this.pollAt = this.pass.startedAt + this.parts.config.SYNC_INTERVAL;
    }
    const { walk } = this.pass;
    const hadShortage = walk.shortage !== null;
    await this.pass.step();
    if (walk.isDone) await this.finishPass(this.pass);
    // The free modes only read again. What the last tokens can buy should not wait for that.
    else if (walk.shortage && !hadShortage) this.pollAt = 0;
  }

  private async finishPass(pass: Pass): Promise<void> {
    const { intake, pager, runtime } = this.parts;
    const { walk, startedAt } = pass;
    const canBuyUnseen = walk.shortage && pager.dialect.hasModes;
    const shortage = canBuyUnseen
      ? await this.poll.buyUnseen()
      : (walk.shortage ?? (await this.silentShortage()));
    this.pass = undefined;
    await this.commit({
      ...(await pass.finish(shortage)),
      cursor: this.cursorAt(walk.newest, this.state.cursor),
      lastSuccessAt: Math.max(Math.min(startedAt, pager.answeredAt), this.state.lastSuccessAt ?? startedAt),
    });
    this.poll.needsWholeReading ||= pass.needsSecondReading;
    if (!pass.isBackfill) return;
    this.pollAt = 0;
    runtime.log.info({ listings: intake.added }, 'the backfill has ended');
  }

  /** A row dated in the future must not move the cursor past rows that are still to come. */
  private cursorAt(newest: number | null, cursor: number | null): number | null {
    if (newest === null) return cursor;
    return Math.max(cursor ?? 0, Math.min(newest, Math.floor(secondsOf(this.parts.runtime))));
  }

  /** The first generation withholds rows without a word, so an empty balance is the only sign. */
  private async silentShortage(): Promise<Shortage | null> {
    const { meter } = this.parts;
    if (this.parts.pager.dialect.hasModes !== false || this.parts.pager.everything().mode === 'self')
      return null;
    await meter.audit(true);
    return meter.isBalanceEmpty ? 'balance' : null;
  }

  private tokens(): number {
    const { meter } = this.parts;
    return Math.min(meter.budget.remaining, meter.balance ?? Number.MAX_SAFE_INTEGER);
  }

  private async commit(change: Partial<SyncState>): Promise<void> {
    const { holdings, meter, runtime } = this.parts;
    const { shortage, gap } = this.state;
    if (change.shortage && change.shortage !== shortage) runtime.log.warn(SHORTAGES[change.shortage]);
    if (change.shortage === null && shortage)
      runtime.log.info('tokens are back, and the withheld rows are fetched');
    if (change.gap && change.gap !== gap) runtime.log.warn(`the index is incomplete: ${change.gap}`);
    if (change.shortage) this.tokensWhenShort = this.tokens();
    await holdings.commit([], { ...change, dialect: this.parts.pager.dialect, balance: meter.balance });
  }
}
