import type { LiveSource } from '../listings/source.js';
import type { Runtime } from '../runtime/runtime.js';
import { withSettledClock } from '../runtime/settled-clock.js';
import type { Config } from '../settings/config.js';
import { LedgerClient } from './client/client.js';
import { ByIdFallback } from './fallback/fallback.js';
import { Feeding } from './fleet/feeding.js';
import { Fleet } from './fleet/fleet.js';
import { SharedLog } from './fleet/shared-log.js';
import { sharedSpend } from './fleet/shared-spend.js';
import { usesRedis } from './redis/connect.js';
import { RedisLink } from './redis/link.js';
import {
  cacheReport,
  fallbackReport,
  type LedgerReport,
  snapshotReport,
  syncReport,
  tokensReport,
} from './status.js';
import { CopySource } from './store/copy-source.js';
import { LedgerCopy } from './store/ledger-copy.js';
import { Snapshot } from './store/snapshot.js';
import { Filters } from './sync/filters.js';
import { SyncLoop } from './sync/loop.js';
import { type Progress, Sync } from './sync/sync.js';
import { warningsOf } from './sync/warnings.js';
import { Budget } from './tokens/budget.js';
import { Meter } from './tokens/meter.js';

const SHARE_SPEND_EVERY = 1000;
const FAILURES_TO_RESIGN = 8;

/** The ledger as a live source. It makes the parts in this folder, and joins them. */
export class Ledger extends CopySource implements LiveSource<LedgerReport> {
  readonly fallback: ByIdFallback;
  private readonly client: LedgerClient;
  private readonly copy: LedgerCopy;
  private readonly filters: Filters;
  private readonly meter: Meter;
  private readonly loop: SyncLoop;
  private readonly snapshot: Snapshot | undefined;
  private readonly fleet: Fleet | undefined;
  private readonly redis: RedisLink | undefined;
  /** Its own connection, so that a large version never holds up a cache read. */
  private readonly fleetRedis: RedisLink | undefined;
  private readonly timers: NodeJS.Timeout[] = [];

  /** Resolves once the snapshot, if there is one, is in place. */
  static async open(url: string, config: Config, runtime: Runtime, keepsSnapshot: boolean): Promise<Ledger> {
    const ledger = new Ledger(url, config, withSettledClock(runtime), keepsSnapshot);
    await ledger.restore();
    return ledger;
  }

  private constructor(
    url: string,
    private readonly config: Config,
    private readonly runtime: Runtime,
    keepsSnapshot: boolean,
  ) {
    const [copy, filters] = [new LedgerCopy(runtime), new Filters(config)];
    super(copy, filters.signature, config.STALE_AFTER, runtime.steady);
    this.copy = copy;
    this.filters = filters;
    this.client = new LedgerClient(url, config, runtime);
    if (usesRedis(config)) {
      this.redis = new RedisLink(config, 'the cache', runtime);
      this.fleetRedis = new RedisLink(config, 'the sync', runtime);
      const log = new SharedLog(this.fleetRedis, filters.signature);
      const feeding = new Feeding(Math.max(config.STALE_AFTER / 2, 3 * config.SYNC_INTERVAL), runtime);
      this.fleet = new Fleet(
        log,
        copy,
        feeding,
        () => this.loop.failuresInARow >= FAILURES_TO_RESIGN,
        runtime,
      );
    }
    if (keepsSnapshot) this.snapshot = new Snapshot(config.DATA_DIR, url, () => this.meter.spend, runtime);
    copy.mirrors.push(...[this.snapshot ?? [], this.fleet ?? []].flat());

    const budget = new Budget(
      config.FIB_DAILY_TOKENS ?? Infinity,
      runtime,
      this.redis && sharedSpend(this.redis),
    );
    this.meter = new Meter(budget, this.client, async () => this.snapshot?.saveSpend(), runtime);
    const isBalanceShort = (): boolean => copy.current.state.shortage === 'balance';
    this.fallback = new ByIdFallback(this.client, this.meter, isBalanceShort, this.redis, config, runtime);
    const isOurTurn = (): boolean => this.fleet?.role !== 'follower';
    this.loop = new SyncLoop(
      () => this.newSync(),
      isOurTurn,
      this.client.transport,
      config.SYNC_INTERVAL,
      runtime,
    );
  }

  /** Of a backfill in progress. */
  get progress(): Progress | undefined {
    return this.loop.progress;
  }

  get failures(): { sync: number; redis: number } {
    return { sync: this.loop.failures, redis: this.redis?.failures ?? 0 };
  }

  report(): LedgerReport {
    const { state } = this.copy.current;
    const role = this.fleet?.role ?? 'alone';
    return {
      warnings: warningsOf(state, this.config, this.runtime),
      sync: syncReport(this, state, role, this.loop.error, this.config, this.runtime),
      tokens: tokensReport(this.meter, state, role, this.runtime),
      cache: cacheReport(this.redis, this.fleetRedis?.error ?? this.fleet?.feeding.error ?? null),
      fallback: fallbackReport(this.fallback, this.config.FALLBACK),
      snapshot: snapshotReport(this.snapshot),
    };
  }

  start(): void {
    if (this.filters.doubt) this.runtime.log.warn(this.filters.doubt);
    this.fleet?.start();
    this.loop.start();
    this.timers.push(setInterval(() => void this.copy.tidy(), this.config.RECONCILE_INTERVAL));
    if (this.redis) this.timers.push(setInterval(() => void this.meter.share(), SHARE_SPEND_EVERY));
  }

  async close(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    const stopped = this.loop.stop();
    this.client.close();
    await stopped;
    await this.fleet?.stop();
    await this.copy.flush();
    await this.snapshot?.saveSpend();
    await this.snapshot?.close();
    this.redis?.close();
    this.fleetRedis?.close();
  }

  private newSync(): Sync {
    return new Sync(this.client, this.meter, this.copy, this.filters, this.config, this.runtime);
  }

  private async restore(): Promise<void> {
    const saved = await this.snapshot?.load();
    if (saved?.spend) this.meter.restore(saved.spend);
    if (saved) this.copy.current = saved.version;
    this.isRestored = (saved?.version.table.segments.length ?? 0) > 0;
    // The spend is appended to the snapshot, so under a cap the file must be open before anything is bought.
    if (this.config.FIB_DAILY_TOKENS !== undefined) await this.copy.flush();
    await Promise.all([this.redis?.opened, this.fleetRedis?.opened]);
  }
}
