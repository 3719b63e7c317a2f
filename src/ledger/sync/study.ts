import type { Runtime } from '../../runtime/runtime.js';
import { LedgerError } from '../client/transport.js';
import { shortageIn } from '../tokens/shortage.js';
import { learnFilterSpelling } from './odd-ledgers/filter-spelling.js';
import { learnRereads } from './odd-ledgers/paid-rereads.js';
import type { Pager } from './paging/pager.js';

const DAY = 86_400_000;

/** Learns with single rows what must be known before a page is asked for, and checks now and then that it holds. */
export class Study {
  private checkAt = 0;

  constructor(
    private readonly news: Pager,
    private readonly history: Pager,
    private readonly reconcileInterval: number,
    private readonly runtime: Runtime,
  ) {}

  async run(): Promise<void> {
    const { news, runtime } = this;
    await shortageIn(() => learnFilterSpelling(news));
    const isKnown = news.dialect.rereads !== undefined;
    if (isKnown && runtime.steady() < this.checkAt) return;
    await learnRereads(isKnown ? this.history : news).catch((error: unknown) => {
      // What we knew will do, and the readings will meet the same failure if it is one that matters.
      if (!(error instanceof LedgerError) || news.dialect.rereads === undefined) throw error;
    });
    this.checkAt = runtime.steady() + (news.paysAgain ? DAY : this.reconcileInterval);
  }
}
