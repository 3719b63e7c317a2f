import type { Counter as PromCounter } from 'prom-client';
import type { Status } from '../api/answers.js';
import { KINDS } from '../identifier/identifier.js';
import { FALLBACK_ERRORS } from '../listings/source.js';
import { type Finding, SOURCES } from '../lookup/finding.js';
import { REASONS } from '../lookup/verdict.js';
import { DECISION_REASONS } from '../screening/decision.js';
import type { Screening } from '../screening/screen.js';
import { Latency } from './latency.js';

const PREFIX = 'fraud_lookup_';
const FALLBACK_OUTCOMES = ['cache', 'ledger', ...FALLBACK_ERRORS] as const;

/** Each gauge's help, and its value in the status. One that has no value is left out. */
const GAUGES: Readonly<Record<string, [string, (status: Status) => number | boolean | null]>> = {
  warnings: ['Warnings in the status.', (status) => status.warnings.length],
  ready: ['1 once an index is in place.', (status) => status.ready],
  listings: ['Listings held, from the ledger and the blocklists.', (status) => status.listings.total],
  listings_disputed: ['Disputed ledger listings.', (status) => status.listings.disputed],
  listings_too_broad: ['Ledger listings too broad to flag.', (status) => status.listings.tooBroad],
  index_age_seconds: ['Time since the last successful sync.', (status) => status.sync.ageSeconds],
  index_stale: ['1 while the index is older than STALE_AFTER.', (status) => status.sync.stale],
  reconcile_age_seconds: [
    'Time since the last whole reading, which finds disputes.',
    ({ sync }) => sync.reconcileAgeSeconds,
  ],
  reconcile_overdue: [
    '1 while that is over three times RECONCILE_INTERVAL.',
    ({ sync }) => sync.reconcileOverdue,
  ],
  index_complete: ['1 while every row of the ledger is held.', (status) => status.sync.complete],
  skipped_rows: ['Ledger rows that could not be read.', (status) => status.sync.skippedRows],
  skipped_list_lines: [
    'Entries of local lists that could not be read.',
    ({ lists }) => lists.reduce((sum, list) => sum + list.skipped, 0),
  ],
  unreadable_lists: [
    'Local lists served from their last good content.',
    ({ lists }) => lists.filter((list) => list.error).length,
  ],
  token_balance: [
    'Tokens left, unless the account needs none.',
    ({ tokens }) => (tokens.unlimited ? null : tokens.balance),
  ],
  tokens_spent_today: ['Tokens spent in this UTC day.', (status) => status.tokens.spentToday],
  token_daily_cap: ['FIB_DAILY_TOKENS.', (status) => status.tokens.dailyCap],
  breaker_open: [
    '1 while by-id is left alone after failures.',
    (status) => status.fallback.breaker === 'open',
  ],
  fallbacks_pending: ['Misses waiting for Redis or by-id.', (status) => status.fallback.pending],
  redis_up: [
    '1 while Redis does its work.',
    ({ cache }) => (cache.backend === 'redis' ? cache.error === null : null),
  ],
  leader: ['1 on the replica that syncs for the fleet.', (status) => status.sync.role === 'leader'],
  database_up: [
    '1 while the database of records works.',
    ({ records }) => (records.database === 'off' ? null : records.error === null),
  ],
  overrides: ['Overrides in force.', ({ records }) => records.overrides],
  history_pending: ['Decisions that wait to be written.', ({ records }) => records.pending],
  snapshot_failing: ['1 while the snapshot cannot be saved.', (status) => status.snapshot.error !== null],
};

/** The same, with a value for each list. */
const LIST_GAUGES: Readonly<
  Record<string, [string, (list: Status['lists'][number]) => number | boolean | null]>
> = {
  list_entries: ['Entries of the list.', (list) => list.entries],
  list_age_seconds: ['Time since the list was read, or confirmed by its server.', (list) => list.ageSeconds],
  list_failing: ['1 while the last attempt to read the list has failed.', (list) => list.error !== null],
  list_overdue: ['1 while a URL has not been fetched for three of its intervals.', (list) => list.overdue],
  list_doubts: ['Doubts about how the list was read.', (list) => list.doubts.length],
};

/** Lookups are tallied in plain arrays, and handed to prom-client only when Prometheus asks. */
export class Metrics {
  private readonly verdicts = new Float64Array(KINDS.length * SOURCES.length * REASONS.length);
  private readonly fallbacks = new Float64Array(FALLBACK_OUTCOMES.length);
  /** By mode and policy. Each reason has a place for an allow, and one for a block. */
  private readonly decisions = {
    enforce: new Map<string, Float64Array>(),
    monitor: new Map<string, Float64Array>(),
  };
  private degraded = 0;
  private readonly refusals = new Map<string, number>();
  readonly latency = new Latency();

  constructor(
    private readonly status: () => Promise<Status>,
    private readonly failures: () => Readonly<Record<string, number>>,
  ) {}

  count({ identifier, source, verdict, degraded, fallbackError }: Finding): void {
    const index =
      (KINDS.indexOf(identifier.kind) * SOURCES.length + SOURCES.indexOf(source)) * REASONS.length;
    increment(this.verdicts, index + REASONS.indexOf(verdict.reason));
    const outcome = source === 'index' ? fallbackError : source;
    if (outcome) increment(this.fallbacks, FALLBACK_OUTCOMES.indexOf(outcome));
    if (degraded) this.degraded++;
  }

  countDecision({ policy, reason, wouldBlock }: Screening): void {
    const byPolicy = this.decisions[policy.mode];
    const tallies = byPolicy.get(policy.name) ?? new Float64Array(2 * DECISION_REASONS.length);
    byPolicy.set(policy.name, tallies);
    increment(tallies, 2 * DECISION_REASONS.indexOf(reason) + Number(wouldBlock));
  }

  countRefusal(code: string): void {
    this.refusals.set(code, (this.refusals.get(code) ?? 0) + 1);
  }

  async text(): Promise<string> {
    // Loaded only now, to keep a restart short.
    const { Counter, Gauge, Registry } = await import('prom-client');
    const status = await this.status();
    const registry = new Registry();
    const registers = [registry];
    const counter = (name: string, help: string, ...labelNames: string[]): PromCounter =>
      new Counter({ name: `${PREFIX}${name}_total`, help, labelNames, registers });

    const verdicts = counter('verdicts', 'Identifiers looked up.', 'type', 'source', 'reason');
    const labels = KINDS.flatMap((type) =>
      SOURCES.flatMap((source) => REASONS.map((reason) => ({ type, source, reason }))),
    );
    for (const [index, count] of this.verdicts.entries())
      if (count > 0) verdicts.inc(labels[index] ?? {}, count);
    const decisions = counter('decisions', 'Calls decided.', 'policy', 'mode', 'reason', 'would_block');
    for (const [mode, byPolicy] of Object.entries(this.decisions))
      for (const [policy, tallies] of byPolicy)
        for (const [index, count] of tallies.entries())
          if (count > 0)
            decisions.inc(
              {
                policy,
                mode,
                reason: DECISION_REASONS[index >> 1] ?? '',
                would_block: String(index % 2 === 1),
              },
              count,
            );
    const fallbacks = counter('fallbacks', 'Misses, by who answered them or why nobody did.', 'outcome');
    for (const [index, outcome] of FALLBACK_OUTCOMES.entries())
      fallbacks.inc({ outcome }, this.fallbacks[index]);
    counter('degraded_verdicts', 'Answers of "no" that nothing vouched for.').inc(this.degraded);
    counter('history_lost', 'Decisions that could not be written, or were deleted early for room.').inc(
      status.records.lost,
    );
    const failures = counter('failures', 'Failed attempts to sync, or to use Redis.', 'part');
    for (const [part, count] of Object.entries(this.failures())) failures.inc({ part }, count);

    for (const [name, [help, read]] of Object.entries(GAUGES)) {
      const value = read(status);
      if (value !== null) new Gauge({ name: PREFIX + name, help, registers }).set(Number(value));
    }
    for (const [name, [help, read]] of Object.entries(LIST_GAUGES)) {
      const gauge = new Gauge({ name: PREFIX + name, help, labelNames: ['list', 'role'], registers });
      for (const list of status.lists)
        if (read(list) !== null) gauge.set({ list: list.name, role: list.role }, Number(read(list)));
    }
    new Gauge({ name: 'process_resident_memory_bytes', help: 'Resident memory.', registers }).set(
      process.memoryUsage.rss(),
    );
    const refusals = counter('refusals', 'Requests and identifiers refused.', 'code');
    for (const [code, count] of this.refusals) refusals.inc({ code }, count);
    return `${await registry.metrics()}\n${this.latency.text()}`;
  }
}

function increment(tallies: Float64Array, index: number): void {
  tallies[index] = (tallies[index] as number) + 1;
}
