import type { LedgerSide } from '../ledger/ledger.js';
import { SHORTAGES } from '../ledger/sync/sync.js';
import { Table } from '../listings/table.js';
import type { Catalog } from '../lookup/catalog.js';
import type { Census } from '../lookup/counts.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import type { Status } from './answers.js';

const MOST_FRAUD_TYPES = 50;

export interface StatusParts {
  readonly config: Config;
  readonly catalog: Catalog;
  readonly census: Census;
  readonly side: LedgerSide | undefined;
  readonly runtime: Runtime;
  readonly version: string;
  /** Given only in the demo. */
  readonly examples: Status['examples'];
}

function iso(milliseconds: number | null | undefined): string | null {
  return milliseconds ? new Date(milliseconds).toISOString() : null;
}

export async function readStatus({
  config,
  catalog,
  census,
  side,
  runtime,
  version,
  examples,
}: StatusParts): Promise<Status> {
  // Taken before the census pauses, so that every figure is of one moment.
  const now = runtime.now();
  const { state, isReady, isComplete, isBackfilling } = catalog;
  const stale = catalog.isStale(now);
  const { byStatus, byFraudType } = await census.of(catalog.ledgerTable ?? Table.EMPTY, now / 1000);

  const { files } = catalog.lists;
  const ledger = byStatus.active + byStatus.disputed + byStatus.too_broad;
  const local = files.reduce((sum, file) => sum + (file.role === 'block' ? file.entries : 0), 0);
  const role = side ? (side.fleet?.role ?? 'alone') : 'off';
  const shortage = state?.shortage ?? null;
  const unfinished = isBackfilling
    ? 'the first reading of the ledger under these filters has not ended'
    : null;
  return {
    ready: isReady,
    version,
    demo: examples !== undefined,
    examples,
    listings: {
      total: ledger + local,
      ledger,
      local,
      disputed: byStatus.disputed,
      tooBroad: byStatus.too_broad,
      byFraudType: Object.fromEntries(
        [...byFraudType].sort((a, b) => b[1] - a[1]).slice(0, MOST_FRAUD_TYPES),
      ),
    },
    sync: {
      role,
      lastSuccessAt: iso(state?.lastSuccessAt),
      ageSeconds: state?.lastSuccessAt ? Math.max(0, now - state.lastSuccessAt) / 1000 : null,
      reconciledAt: iso(state?.reconciledAt),
      stale,
      complete: isComplete,
      incompleteReason: (shortage && SHORTAGES[shortage]) ?? state?.gap ?? unfinished,
      skippedRows: state?.skippedRows ?? 0,
      error: side?.loop.error ?? null,
    },
    tokens: {
      balance: (role === 'follower' ? null : side?.meter.balance) ?? state?.balance ?? null,
      spentToday: side?.meter.spentToday ?? 0,
      dailyCap: config.FIB_DAILY_TOKENS ?? null,
      exhausted: shortage,
    },
    cache: {
      backend: side?.redis ? 'redis' : 'memory',
      connected: side?.redis?.isUp ?? true,
      error: side?.redis?.error ?? null,
    },
    fallback: {
      mode: side ? config.FALLBACK : 'off',
      breaker: side?.fallback.isBreakerOpen ? 'open' : 'closed',
      pending: side?.fallback.pending ?? 0,
      error: side?.fallback.error ?? null,
    },
    snapshot: {
      savedAt: iso(side?.snapshot?.savedAt),
      error: side?.snapshot?.error ?? null,
      setAside: side?.snapshot?.setAside ?? null,
    },
    lists: files.map(({ name, role, entries, skipped, problems, loadedAt, error }) => ({
      name,
      role,
      entries,
      skipped,
      problems: [...problems],
      loadedAt: iso(loadedAt),
      error,
    })),
  };
}
