import type { Runtime } from '../../runtime/runtime.js';
import { LedgerError } from '../client/transport.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { SyncState, Window } from '../store/state.js';
import { type Shortage, shortageIn } from '../tokens/shortage.js';
import type { Filters } from './filters.js';
import { PagePlan } from './paging/page-plan.js';
import type { Pager } from './paging/pager.js';
import { freeWindows, WindowReader } from './paging/window-reader.js';
import type { Removal } from './removal.js';
import { SeenRows } from './seen-rows.js';

/** In seconds. An expired row can come back to life, and no poll would show it. */
const DEEP_EVERY = 86_400;

/** A `catch-up` reads only the windows that are owed, where reading again is not free. */
export type Purpose = 'backfill' | 'reconcile' | 'catch-up';

/** A reading of the whole ledger: the backfill at first, and a reconcile from then on. */
export class WholeReading {
  /** On the steady clock. */
  readonly startedAt: number;
  movedAt: number;
  hasRemoved = false;
  /** At its last step. */
  hasFailed = false;
  windows: WindowReader;
  /** It goes back past the oldest live row. */
  isDeep = true;
  /** Absent where it does not read every row, as when it is resumed. */
  seen: SeenRows | undefined;
  private steps = 0;
  private readonly isResumed: boolean;

  constructor(
    readonly purpose: Purpose,
    private readonly pager: Pager,
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    private readonly removal: Removal,
    private readonly runtime: Runtime,
  ) {
    const resumed = this.savedPosition();
    this.startedAt = this.movedAt = runtime.steady();
    this.isResumed = resumed !== undefined;
    // Where each row is paid for every time, the backfill reads the seen ones. The rest are then bought as unseen.
    const readsSeenOnly = purpose === 'backfill' && pager.paysAgain && pager.canAskUnseen;
    const all = readsSeenOnly ? freeWindows(pager.everything()) : [pager.everything()];
    this.windows = new WindowReader(pager, resumed?.windows ?? all, resumed?.newest);
  }

  /** It had the tokens to read every row that we hold. */
  get hasReadAll(): boolean {
    return this.windows.owed.length === 0 && this.purpose !== 'catch-up';
  }

  /** Tokens ran out in its very first window. */
  get isStuck(): boolean {
    return this.steps === 1 && this.windows.shortage !== null;
  }

  async start(): Promise<void> {
    const { copy, filters, purpose } = this;
    // Saved before rows are removed, so that going back to the old filters fetches them again.
    if (this.state.scope !== null) await this.savePosition();
    if (purpose === 'backfill' || filters.hasSince) await this.removal.removeFilteredOut(copy.past);
    if (purpose === 'reconcile') await this.planPages();
    if (!this.isResumed) this.seen = new SeenRows(copy.current.table);
  }

  async step(): Promise<void> {
    const { windows } = this;
    this.hasFailed = true;
    await windows.readNext();
    this.hasFailed = false;
    this.steps++;
    this.movedAt = this.runtime.steady();
    // A resumed reading would not remember a gap or a shortage, so the position stays ahead of them.
    if ((!windows.isDone || this.pager.paysAgain) && !windows.gap && !windows.shortage)
      await this.savePosition();
  }

  async add(windows: readonly Window[]): Promise<void> {
    this.windows.unread = [...windows, ...this.windows.unread];
    await this.savePosition();
  }

  /** Only a reading that could see every held row removes any. A deep one gives the rows that are still unreadable. */
  async removeAbsentRows(shortage: Shortage | null): Promise<Set<number> | undefined> {
    const { seen, windows } = this;
    const hasSkippedRows = this.pager.paysAgain && this.purpose === 'backfill' && !this.filters.isSelfOnly;
    if (
      !seen ||
      windows.gap ||
      !this.hasReadAll ||
      hasSkippedRows ||
      (shortage && !this.pager.dialect.hasModes)
    )
      return undefined;
    const now = this.pager.route.present;
    // No field of a row says that it is our own, so only the ledger's silence shows which are not.
    const isNowSelfOnly = this.purpose === 'backfill' && this.filters.isSelfOnly;
    if (windows.rowsRead === 0 && !isNowSelfOnly && (await seen.tally(now)).absent.length > 0) {
      throw new LedgerError(
        'the ledger answered with no rows at all: keeping those that we hold. If that lasts, check FIB_TIME_FORMAT',
      );
    }
    this.hasRemoved = await this.removal.removeAbsent(seen, this.startedAt, now, isNowSelfOnly);
    return this.isDeep ? seen.unreadable : undefined;
  }

  private get state(): SyncState {
    return this.copy.current.state;
  }

  private savedPosition(): { windows: readonly Window[]; newest?: number | null } | undefined {
    const { pager, state } = this;
    if (this.purpose === 'catch-up')
      return { windows: state.owed ?? (pager.canAskUnseen ? [] : [pager.everything()]) };
    // After a change of filters the reading must see every row, to know which held ones are out.
    return state.scope === null && state.backfill?.scope === this.filters.signature
      ? state.backfill
      : undefined;
  }

  /** A reconcile knows which seconds are crowded, and need go no further back than the oldest live row. */
  private async planPages(): Promise<void> {
    const { pager, state } = this;
    const plan = await PagePlan.of(this.copy.current.table, this.copy.past);
    if (!plan) return;
    const sinceDeep = Math.abs(pager.route.present - (state.deepReadAt ?? 0));
    // Where nothing older was ever shown, going further back is free, and finds what a bad spell has hidden.
    const hasDeadStretch = (state.oldestSeen ?? 0) < plan.oldest;
    this.isDeep =
      !hasDeadStretch ||
      !pager.canAskUnseen ||
      state.gap !== null ||
      (sinceDeep >= DEEP_EVERY && !pager.paysAgain);
    const oldest = Math.min(plan.oldest, pager.route.present);
    const [all, live] = [pager.everything(), pager.everything(oldest)];
    // A late row is offered as unseen, unless it is our own.
    const olderOwn: Window[] =
      live.from === all.from || pager.paysAgain ? [] : [{ ...all, to: oldest, mode: 'self' }];
    // Rows may have been missed because of the plan's shortcuts, so the next reading takes none.
    const isTrusted = state.gap === null && !this.removal.hasSuspects;
    if (isTrusted) await shortageIn(() => plan.learnOverlap(pager));
    this.windows = new WindowReader(
      pager,
      this.isDeep ? [all] : [live, ...olderOwn],
      null,
      isTrusted ? plan : undefined,
    );
  }

  private async savePosition(): Promise<void> {
    if (this.purpose === 'reconcile') return;
    const windows = [...this.windows.unread];
    const backfill = { scope: this.filters.signature, windows, newest: this.windows.newest };
    const position = this.purpose === 'backfill' ? { backfill } : { owed: windows };
    await this.copy.commit([], { ...position, dialect: this.pager.dialect });
  }
}
