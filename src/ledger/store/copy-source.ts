import type { Source } from '../../listings/source.js';
import type { Table } from '../../listings/table.js';
import { isBackfilling } from './state.js';
import type { Version } from './version.js';

/** Our copy of the ledger as a source: its table, and how far its sync state lets it be trusted. */
export class CopySource implements Source {
  readonly allowTables: readonly Table[] = [];
  /** A snapshot is served at once, even one from a backfill that was cut short. */
  isRestored = false;

  constructor(
    private readonly held: { readonly current: Version },
    private readonly filterSignature: string,
    private readonly staleAfter: number,
    private readonly steady: () => number,
  ) {}

  get blockTables(): readonly Table[] {
    return [this.held.current.table];
  }

  get isReady(): boolean {
    return this.isRestored || this.held.current.state.lastSuccessAt !== null;
  }

  get isBackfilling(): boolean {
    return isBackfilling(this.held.current.state, this.filterSignature);
  }

  get isComplete(): boolean {
    const { gap, shortage } = this.held.current.state;
    return gap === null && shortage === null && !this.isBackfilling;
  }

  get isStale(): boolean {
    return this.steady() - (this.held.current.state.lastSuccessAt ?? -Infinity) > this.staleAfter;
  }

  isDegraded(): boolean {
    return !this.isComplete || this.isStale;
  }
}
