import type { Config } from '../config.js';
import type { LedgerClient } from '../ledger/client.js';
import { LedgerError } from '../ledger/transport.js';
import { type Runtime, secondsOf } from '../runtime.js';
import type { Holdings } from '../store/holdings.js';
import type { SyncState } from '../store/state.js';
import type { Meter, Shortage } from '../tokens/meter.js';
import { Intake } from './intake.js';
import { Pager } from './pager.js';
import { Poll, shortageIn } from './poll.js';
import { RollCall } from './roll-call.js';
import type { Scope } from './scope.js';
import { Speaker } from './speaker.js';
import { Sweep } from './sweep.js';
import { Walk } from './walk.js';

export const SHORTAGES: Readonly<Record<Shortage, string>> = {
  cap: 'the daily token cap, FIB_DAILY_TOKENS, is reached: withheld rows are fetched once the UTC day turns',
  balance: 'the token balance has run out: withheld rows are fetched once it is topped up',
};

export interface SyncParts {
  readonly config: Config;
  readonly ledger: LedgerClient;
  readonly meter: Meter;
  readonly holdings: Holdings;
  readonly scope: Scope;
  readonly runtime: Runtime;
}

export interface Progress {
  readonly listings: number;
  /** The oldest second reached, where rows have timestamps. */
  readonly reached: number | null;
  readonly startedFrom: number | null;
}

/** A reading of the whole ledger: the backfill at first, and a reconcile from then on. */
interface Pass {
  readonly walk: Walk;
  readonly startedAt: number;
  /** Absent where a backfill was resumed, since it has not seen the newer rows. */
  readonly rollCall: RollCall | undefined;
}

/** Decides what to ask the ledger next, and keeps the sync state true to what was read. */
export class Sync {
  private readonly intake: Intake;
  private readonly pager: Pager;
  private readonly poll: Poll;
  private readonly sweep: Sweep;
  private pass: Pass | undefined;
  private pollAt = 0;
  private tokensWhenShort = -1;

  constructor(private readonly parts: SyncParts) {
    const { holdings, scope, runtime } = parts;
    this.intake = new Intake(holdings, scope, runtime);
    const speaker = new Speaker(parts.ledger, parts.config.FIB_TIME_FORMAT, this.state.dialect);
    this.pager = new Pager({ ...parts, speaker, intake: this.intake });
    this.poll = new Poll(this.pager);
    // Without modes or timestamps, a poll that a restart cut short cannot be found again.
    this.poll.needsWholeReading = this.state.dialect.hasModes === false && this.state.cursor === null;
    this.sweep = new Sweep(holdings, scope, runtime);
  }

  get progress(): Progress | undefined {
    if (!this.pass || !this.isBackfilling) return undefined;
    return {
      listings: this.intake.added,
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

    const { added } = this.intake;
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
    if (!this.pass && this.intake.added === added) await this.parts.holdings.flush(true);
    return Math.min(this.pollAt, passAt());
  }

  private get state(): SyncState {
    return this.parts.holdings.current.state;
  }

  private get isBackfilling(): boolean {
    return this.state.scope !== this.parts.scope.signature;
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
      ...(!isBackfilling && this.pager.answeredAt >= startedAt && { lastSuccessAt: startedAt }),
    });
  }

  private async advancePass(): Promise<void> {
    this.pass ??= await this.startPass();
    const { walk } = this.pass;
    const hadShortage = walk.shortage !== null;
    await walk.step(secondsOf(this.parts.runtime));
    if (walk.isDone) return this.finishPass(this.pass);
    // The free modes only read again. What the last tokens can buy should not wait for that.
    if (walk.shortage && !hadShortage) this.pollAt = 0;
    if (this.isBackfilling && !walk.gap && !walk.shortage) {
      await this.commit({
        backfill: { scope: this.parts.scope.signature, windows: [...walk.windows], newest: walk.newest },
      });
    }
  }

  private async startPass(): Promise<Pass> {
    const { config, holdings, runtime, scope } = this.parts;
    const startedAt = runtime.now();
    if (this.isBackfilling || config.FIB_SINCE) await this.sweep.removeOutOfScope(startedAt / 1000);
    await shortageIn(() => this.pager.calibrate());
    this.poll.needsWholeReading = false;
    if (this.isBackfilling) this.pollAt = startedAt + config.SYNC_INTERVAL;

    // After a change of filters the pass must see every row, to know which held ones are out.
    const { backfill } = this.state;
    if (backfill?.scope === scope.signature && this.state.scope === null) {
      return {
        walk: new Walk(this.pager, backfill.windows, backfill.newest),
        startedAt,
        rollCall: undefined,
      };
    }
    this.intake.rollCall = new RollCall(holdings.current.table);
    return {
      walk: new Walk(this.pager, [this.pager.everything()]),
      startedAt,
      rollCall: this.intake.rollCall,
    };
  }

  private async finishPass({ walk, startedAt, rollCall }: Pass): Promise<void> {
    const { holdings, runtime, scope } = this.parts;
    const { isBackfilling, state } = this;
    const now = secondsOf(runtime);
    const canBuyUnseen = walk.shortage && this.pager.dialect.hasModes;
    const shortage = canBuyUnseen
      ? await this.poll.buyUnseen()
      : (walk.shortage ?? (await this.silentShortage()));
    this.pass = this.intake.rollCall = undefined;

    const sawEveryHeldRow = !walk.gap && (this.pager.dialect.hasModes || !shortage);
    if (rollCall && sawEveryHeldRow) {
      // No field of a row says that it is our own, so only the ledger's silence shows which are not.
      const isNowSelfOnly = isBackfilling && this.parts.config.FIB_SELF_ONLY;
      if (walk.rowsRead === 0 && !isNowSelfOnly && (await rollCall.result(now)).absent.length > 0) {
        throw new LedgerError('the ledger answered with no rows at all: keeping those that we hold');
      }
      this.intake.keepSkipped(rollCall.skipped);
      if (await this.sweep.removeAbsent(rollCall, now, isNowSelfOnly)) this.poll.needsWholeReading = true;
    }
    await holdings.tidy();
    await this.commit({
      scope: scope.signature,
      backfill: null,
      cursor: this.cursorAt(walk.newest, state.cursor),
      lastSuccessAt: Math.max(Math.min(startedAt, this.pager.answeredAt), state.lastSuccessAt ?? startedAt),
      reconciledAt: startedAt,
      gap: walk.gap,
      shortage,
      ...(rollCall && sawEveryHeldRow && { skippedRows: rollCall.skipped.size }),
    });
    if (!isBackfilling) return;
    this.pollAt = 0;
    runtime.log.info({ listings: this.intake.added }, 'the ledger is read to its end');
  }

  /** A row dated in the future must not move the cursor past rows that are still to come. */
  private cursorAt(newest: number | null, cursor: number | null): number | null {
    if (newest === null) return cursor;
    return Math.max(cursor ?? 0, Math.min(newest, Math.floor(secondsOf(this.parts.runtime))));
  }

  /** The first generation withholds rows without a word, so an empty balance is the only sign. */
  private async silentShortage(): Promise<Shortage | null> {
    const { meter } = this.parts;
    if (this.pager.dialect.hasModes !== false || this.pager.everything().mode === 'self') return null;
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
    await holdings.commit([], { ...change, dialect: this.pager.dialect, balance: meter.balance });
  }
}
