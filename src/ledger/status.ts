// The ledger's part of the status. api/answers.ts describes each field.
import { isoOrNull, type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { isPremium } from './client/client.js';
import type { ByIdFallback } from './fallback/fallback.js';
import type { Role } from './fleet/fleet.js';
import type { RedisLink } from './redis/link.js';
import type { CopySource } from './store/copy-source.js';
import type { Snapshot } from './store/snapshot.js';
import type { SyncState } from './store/state.js';
import { onWallClock } from './store/state-times.js';
import type { Meter } from './tokens/meter.js';
import { describeShortage, type Shortage } from './tokens/shortage.js';

const INTERVALS_TO_OVERDUE = 3;

type Text = string | null;

export interface LedgerReport {
  readonly warnings: string[];
  readonly sync: {
    role: Role | 'off';
    lastSuccessAt: Text;
    ageSeconds: number | null;
    reconciledAt: Text;
    reconcileAgeSeconds: number | null;
    reconcileOverdue: boolean;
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
    lacking: number | null;
    subscription: Text;
    unlimited: boolean;
    rereads: 'free' | 'paid' | null;
  };
  readonly cache: { backend: 'redis' | 'memory'; connected: boolean; error: Text };
  readonly fallback: { mode: Config['FALLBACK']; breaker: 'open' | 'closed'; pending: number; error: Text };
  readonly snapshot: { savedAt: Text; error: Text; setAside: Text };
}

export const NO_LEDGER: LedgerReport = {
  warnings: [],
  sync: {
    role: 'off',
    lastSuccessAt: null,
    ageSeconds: null,
    reconciledAt: null,
    reconcileAgeSeconds: null,
    reconcileOverdue: false,
    stale: false,
    complete: true,
    incompleteReason: null,
    skippedRows: 0,
    error: null,
  },
  tokens: {
    balance: null,
    spentToday: 0,
    dailyCap: null,
    exhausted: null,
    lacking: null,
    subscription: null,
    unlimited: false,
    rereads: null,
  },
  cache: { backend: 'memory', connected: true, error: null },
  fallback: { mode: 'off', breaker: 'closed', pending: 0, error: null },
  snapshot: { savedAt: null, error: null, setAside: null },
};

export function syncReport(
  source: CopySource,
  state: SyncState,
  role: Role,
  error: Text,
  { RECONCILE_INTERVAL }: Pick<Config, 'RECONCILE_INTERVAL'>,
  runtime: Runtime,
): LedgerReport['sync'] {
  const shown = onWallClock(state, runtime);
  const ageOf = (time: number | null): number | null =>
    time === null ? null : (runtime.steady() - time) / 1000;
  const reconcileAgeSeconds = ageOf(state.reconciledAt);
  const unfinished = source.isBackfilling
    ? 'the first reading of the ledger under these filters has not ended'
    : null;
  return {
    role,
    lastSuccessAt: isoOrNull(shown.lastSuccessAt),
    ageSeconds: ageOf(state.lastSuccessAt),
    reconciledAt: isoOrNull(shown.reconciledAt),
    reconcileAgeSeconds,
    reconcileOverdue: 1000 * (reconcileAgeSeconds ?? 0) > INTERVALS_TO_OVERDUE * RECONCILE_INTERVAL,
    stale: source.isStale,
    complete: source.isComplete,
    incompleteReason:
      (state.shortage && describeShortage(state.shortage, state.lacking)) ?? state.gap ?? unfinished,
    skippedRows: state.skippedRows,
    error,
  };
}

export function tokensReport(
  meter: Meter,
  state: SyncState,
  role: Role,
  runtime: Runtime,
): LedgerReport['tokens'] {
  return {
    balance: (role === 'follower' ? null : meter.balance) ?? state.balance,
    spentToday: meter.spentToday,
    dailyCap: meter.budget.cap < Infinity ? meter.budget.cap : null,
    exhausted: state.shortage,
    lacking: state.shortage === 'balance' ? (state.lacking ?? null) : null,
    subscription: state.subscription?.type ?? null,
    unlimited: isPremium(state.subscription, secondsOf(runtime)),
    rereads: state.dialect.rereads ?? null,
  };
}

export function cacheReport(redis: RedisLink | undefined, fleetError: Text): LedgerReport['cache'] {
  return redis
    ? { backend: 'redis', connected: redis.isUp, error: redis.error ?? fleetError }
    : NO_LEDGER.cache;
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
