import { secondsOf } from '../../runtime/runtime.js';
import { LedgerError } from '../client/transport.js';
import { isBackfilling, type SyncState } from '../store/state.js';
import type { Shortage } from '../tokens/meter.js';
import type { Pager } from './paging/pager.js';
import { Walk } from './paging/window-reader.js';
import type { SyncParts } from './parts.js';
import { shortageIn } from './poll.js';
import type { Sweep } from './removal.js';
import type { Intake } from './row-writer.js';
import { RollCall } from './seen-rows.js';

export interface PassParts extends SyncParts {
  readonly intake: Intake;
  readonly pager: Pager;
  readonly sweep: Sweep;
}

/** A reading of the whole ledger: the backfill at first, and a reconcile from then on. */
export class Pass {
  /** Some held rows were not listed, and only a second reading can tell whether they are gone. */
  needsSecondReading = false;

  private constructor(
    private readonly parts: PassParts,
    readonly walk: Walk,
    readonly startedAt: number,
    readonly isBackfill: boolean,
  ) {}

  static async start(parts: PassParts): Promise<Pass> {
    const { config, holdings, intake, pager, runtime, scope, sweep } = parts;
    const startedAt = runtime.now();
    const { state } = holdings.current;
    const isBackfill = isBackfilling(state, scope.signature);
    // After a change of filters the pass must see every row, to know which held ones are out.
    const resumed =
      state.scope === null && state.backfill?.scope === scope.signature ? state.backfill : undefined;
    const pass = new Pass(
      parts,
      new Walk(pager, resumed?.windows ?? [pager.everything()], resumed?.newest),
      startedAt,
      isBackfill,
    );

    // Saved before rows are removed, so that going back to the old filters fetches them again.
    if (state.scope !== null) await pass.savePosition();
    if (isBackfill || config.FIB_SINCE) await sweep.removeOutOfScope(startedAt / 1000);
    await shortageIn(() => pager.calibrate());
    intake.rollCall = resumed ? undefined : new RollCall(holdings.current.table);
    return pass;
  }

  async step(): Promise<void> {
    await this.walk.step(secondsOf(this.parts.runtime));
    // A resumed walk would not remember a gap or a shortage, so the position stays ahead of them.
    if (!this.walk.isDone && !this.walk.gap && !this.walk.shortage) await this.savePosition();
  }

  /** Removes the rows that the ledger no longer has, and gives the state that the reading leads to. */
  async finish(shortage: Shortage | null): Promise<Partial<SyncState>> {
    const { holdings, intake, pager, scope } = this.parts;
    const { rollCall } = intake;
    intake.rollCall = undefined;
    const sawEveryHeldRow = rollCall && !this.walk.gap && (pager.dialect.hasModes || !shortage);
    if (sawEveryHeldRow) await this.sweepAfter(rollCall);
    await holdings.tidy();
    return {
      scope: scope.signature,
      backfill: null,
      reconciledAt: this.startedAt,
      gap: this.walk.gap,
      shortage,
      ...(sawEveryHeldRow && { skippedRows: rollCall.skipped.size }),
    };
  }

  private async sweepAfter(rollCall: RollCall): Promise<void> {
    const { config, intake, runtime, sweep } = this.parts;
    const now = secondsOf(runtime);
    // No field of a row says that it is our own, so only the ledger's silence shows which are not.
    const isNowSelfOnly = this.isBackfill && config.FIB_SELF_ONLY;
    if (this.walk.rowsRead === 0 && !isNowSelfOnly && (await rollCall.result(now)).absent.length > 0) {
      throw new LedgerError('the ledger answered with no rows at all: keeping those that we hold');
    }
    intake.keepSkipped(rollCall.skipped);
    this.needsSecondReading = await sweep.removeAbsent(rollCall, now, isNowSelfOnly);
  }

  private async savePosition(): Promise<void> {
    if (!this.isBackfill) return;
    const { holdings, pager, scope } = this.parts;
    const backfill = { scope: scope.signature, windows: [...this.walk.windows], newest: this.walk.newest };
    await holdings.commit([], { backfill, dialect: pager.dialect });
  }
}
