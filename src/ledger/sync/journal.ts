import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { SyncState } from '../store/state.js';
import type { Meter } from '../tokens/meter.js';
import { describeShortage } from '../tokens/shortage.js';
import type { ListRoute } from './odd-ledgers/dialect.js';
import { warningsOf } from './warnings.js';

/** Stores the sync's state, with what is known of the ledger and the account, and logs what an operator should hear of. */
export class Journal {
  private tokensWhenShort = -1;
  private readonly warned = new Set<string>();

  constructor(
    private readonly copy: LedgerCopy,
    private readonly route: Pick<ListRoute, 'dialect' | 'present' | 'answeredAt'>,
    private readonly meter: Meter,
    private readonly settings: Pick<Config, 'FIB_PAY_TO_REREAD'>,
    private readonly runtime: Runtime,
  ) {
    const { richest = 0, subscription } = copy.current.state;
    meter.reserve.richest = Math.max(meter.reserve.richest, richest);
    meter.tariff.subscription ??= subscription;
  }

  /** Rows are held back, and there is more to spend on them than when that was last noted. */
  get areTokensBack(): boolean {
    return (
      this.copy.current.state.shortage !== null && this.meter.spendableOn('history') > this.tokensWhenShort
    );
  }

  async commit(change: Partial<SyncState>): Promise<void> {
    const { meter, copy, runtime } = this;
    const { log } = runtime;
    const { shortage, gap } = copy.current.state;
    const { balance, lacking } = meter;
    if (change.shortage && change.shortage !== shortage) log.warn(describeShortage(change.shortage, lacking));
    if (change.shortage === null && shortage) log.info('tokens are back, and the withheld rows are fetched');
    if (change.gap && change.gap !== gap) log.warn(`the index is incomplete: ${change.gap}`);
    if (change.shortage) this.tokensWhenShort = meter.spendableOn('history');
    const account = {
      balance,
      lacking,
      richest: meter.reserve.richest,
      subscription: meter.tariff.subscription,
    };
    await copy.commit([], {
      ...change,
      ...account,
      dialect: this.route.dialect,
      ...(this.route.answeredAt > 0 && { ledgerTime: this.route.present }),
    });
    for (const warning of warningsOf(copy.current.state, this.settings, runtime)) {
      if (!this.warned.has(warning)) log.warn(warning);
      this.warned.add(warning);
    }
  }
}
