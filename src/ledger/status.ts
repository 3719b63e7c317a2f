// The ledger's part of the status. api/answers.ts describes each field.
import { isoOrNull } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import type { ByIdFallback } from './fallback/fallback.js';
import type { Role } from './fleet/fleet.js';
import type { RedisLink } from './redis/link.js';
import type { CopySource } from './store/copy-source.js';
import type { Snapshot } from './store/snapshot.js';
import type { SyncState } from './store/state.js';
import { type Meter, SHORTAGES, type Shortage } from './tokens/meter.js';

type Text = string | null;

export interface LedgerReport {
  readonly sync: {
    role: Role | 'off';
    lastSuccessAt: Text;
    ageSeconds: number | null;
    reconciledAt: Text;
    stale: boolean;
    complete: boolean;
    incompleteReason: Text;
    skippedRows: number;
    error: Text;
  };
  readonly tokens: {
    balance: number | null;
    spentToday: number;
    dailyCap: number | null;
    exhausted: Shortage | null;
  };
  readonly cache: { backend: 'redis' | 'memory'; connected: boolean; error: Text };
  readonly fallback: { mode: Config['FALLBACK']; breaker: 'open' | 'closed'; pending: number; error: Text };
  readonly snapshot: { savedAt: Text; error: Text; setAside: Text };
}

export const NO_LEDGER: LedgerReport = {
  sync: {
    role: 'off',
    lastSuccessAt: null,
    ageSeconds: null,
    reconciledAt: null,
    stale: false,
    complete: true,
    incompleteReason: null,
    skippedRows: 0,
    error: null,
  },
  tokens: { balance: null, spentToday: 0, dailyCap: null, exhausted: null },
  cache: { backend: 'memory', connected: true, error: null },
  fallback: { mode: 'off', breaker: 'closed', pending: 0, error: null },
  snapshot: { savedAt: null, error: null, setAside: null },
};

export function syncReport(
  source: CopySource,
  state: SyncState,
  role: Role,
  error: Text,
  now: number,
): LedgerReport['sync'] {
  const unfinished = source.isBackfilling
    ? 'the first reading of the ledger under these filters has not ended'
    : null;
  return {
    role,
    lastSuccessAt: isoOrNull(state.lastSuccessAt),
    ageSeconds: state.lastSuccessAt ? Math.max(0, now - state.lastSuccessAt) / 1000 : null,
    reconciledAt: isoOrNull(state.reconciledAt),
    stale: source.isStale(now),
    complete: source.isComplete,
    incompleteReason: (state.shortage && SHORTAGES[state.shortage]) ?? state.gap ?? unfinished,
    skippedRows: state.skippedRows,
    error,
  };
}

export function tokensReport(meter: Meter, state: SyncState, role: Role): LedgerReport['tokens'] {
  return {
    balance: (role === 'follower' ? null : meter.balance) ?? state.balance,
    spentToday: meter.spentToday,
    dailyCap: meter.budget.cap < Infinity ? meter.budget.cap : null,
    exhausted: state.shortage,
  };
}

export function cacheReport(redis: RedisLink | undefined): LedgerReport['cache'] {
  return redis ? { backend: 'redis', connected: redis.isUp, error: redis.error } : NO_LEDGER.cache;
}

export function fallbackReport(
  { isBreakerOpen, pending, error }: ByIdFallback,
  mode: Config['FALLBACK'],
): LedgerReport['fallback'] {
  return { mode, breaker: isBreakerOpen ? 'open' : 'closed', pending, error };
}

export function snapshotReport(snapshot: Snapshot | undefined): LedgerReport['snapshot'] {
  if (!snapshot) return NO_LEDGER.snapshot;
  return { savedAt: isoOrNull(snapshot.savedAt), error: snapshot.error, setAside: snapshot.setAside };
}
