import { isBackfilling, type SyncState } from '../ledger/store/state.js';
import type { Edition } from '../ledger/store/version.js';
import type { Table } from '../listings/table.js';
import type { LocalLists } from '../lists/local-lists.js';
import type { Config } from '../settings/config.js';

export interface LedgerSource {
  readonly holdings: { readonly current: Edition };
  readonly scope: { readonly signature: string };
  /** A snapshot is served at once, even one from a backfill that was cut short. */
  readonly isRestored: boolean;
}

/** The tables at one moment. They never change, so an answer is consistent however long it takes. */
export interface View {
  readonly blockTables: readonly Table[];
  readonly allowTables: readonly Table[];
  readonly isReady: boolean;
  /** They are stale or incomplete, so a "no" may be wrong. */
  readonly isDegraded: boolean;
  /** Seconds since 1970. */
  readonly now: number;
}

/** Everything that a verdict is drawn from, and how far it can be trusted. */
export class Catalog {
  constructor(
    readonly lists: LocalLists,
    private readonly ledger: LedgerSource | undefined,
    private readonly config: Config,
  ) {}

  get ledgerTable(): Table | undefined {
    return this.ledger?.holdings.current.table;
  }

  /** `now` is in milliseconds. */
  view(now: number): View {
    const { ledgerTable, lists } = this;
    return {
      blockTables: ledgerTable ? [...lists.blockTables, ledgerTable] : lists.blockTables,
      allowTables: lists.allowTables,
      isReady: this.isReady,
      isDegraded: !this.isComplete || this.isStale(now),
      now: now / 1000,
    };
  }

  get state(): SyncState | undefined {
    return this.ledger?.holdings.current.state;
  }

  get isReady(): boolean {
    return !this.ledger || this.ledger.isRestored || this.state?.lastSuccessAt !== null;
  }

  get isBackfilling(): boolean {
    const { ledger } = this;
    return ledger !== undefined && isBackfilling(ledger.holdings.current.state, ledger.scope.signature);
  }

  get isComplete(): boolean {
    const { state } = this;
    return !state || (state.gap === null && state.shortage === null && !this.isBackfilling);
  }

  isStale(now: number): boolean {
    const { state } = this;
    return state !== undefined && now - (state.lastSuccessAt ?? -Infinity) > this.config.STALE_AFTER;
  }
}
