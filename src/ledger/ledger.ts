import type { Runtime } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { LedgerClient } from './client/client.js';
import { Fallback } from './fallback/fallback.js';
import { Fleet } from './fleet/fleet.js';
import { SharedLog } from './fleet/shared-log.js';
import { sharedSpend } from './fleet/shared-spend.js';
import { usesRedis } from './redis/connect.js';
import { RedisLink } from './redis/link.js';
import { Holdings } from './store/ledger-copy.js';
import { Snapshot } from './store/snapshot.js';
import { Scope } from './sync/filters.js';
import { SyncLoop } from './sync/loop.js';
import { Budget } from './tokens/budget.js';
import { Meter } from './tokens/meter.js';

const SHARE_SPEND_EVERY = 1000;
const FAILURES_TO_RESIGN = 8;

/** The parts that exist only where a ledger is set, made and joined. */
export class LedgerSide {
  readonly ledger: LedgerClient;
  readonly holdings: Holdings;
  readonly scope: Scope;
  readonly meter: Meter;
  readonly snapshot: Snapshot | undefined;
  readonly redis: RedisLink | undefined;
  readonly fleet: Fleet | undefined;
  readonly fallback: Fallback;
  readonly loop: SyncLoop;
  isRestored = false;
  /** Its own connection, so that a large edition never holds up a cache read. */
  private readonly fleetRedis: RedisLink | undefined;
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(
    url: string,
    readonly config: Config,
    readonly runtime: Runtime,
    keepsSnapshot: boolean,
  ) {
    this.ledger = new LedgerClient(url, config, runtime);
    this.holdings = new Holdings(runtime);
    this.scope = new Scope(config);
    if (usesRedis(config)) {
      this.redis = new RedisLink(config, 'the cache', runtime);
      this.fleetRedis = new RedisLink(config, 'the sync', runtime);
      const log = new SharedLog(this.fleetRedis, this.scope.signature);
      this.fleet = new Fleet(
        log,
        this.holdings,
        () => this.loop.failuresInARow >= FAILURES_TO_RESIGN,
        runtime,
      );
    }
    if (keepsSnapshot) this.snapshot = new Snapshot(config.DATA_DIR, url, () => this.meter.spend, runtime);
    this.holdings.mirrors.push(...[this.snapshot ?? [], this.fleet ?? []].flat());

    const budget = new Budget(
      config.FIB_DAILY_TOKENS ?? Infinity,
      runtime,
      this.redis && sharedSpend(this.redis),
    );
    this.meter = new Meter(budget, this.ledger, async () => this.snapshot?.saveSpend(), runtime);
    this.fallback = new Fallback(this);
    this.loop = new SyncLoop(this, () => this.fleet?.role !== 'follower');
  }

  /** Resolves once the snapshot, if there is one, is in place. */
  async restore(): Promise<void> {
    const saved = await this.snapshot?.load();
    if (saved?.spend) this.meter.restore(saved.spend);
    if (saved) this.holdings.current = saved.edition;
    this.isRestored = (saved?.edition.table.segments.length ?? 0) > 0;
    // The spend is appended to the snapshot, so under a cap the file must be open before anything is bought.
    if (this.config.FIB_DAILY_TOKENS !== undefined) await this.holdings.flush();
    await Promise.all([this.redis?.opened, this.fleetRedis?.opened]);
  }

  start(): void {
    if (this.scope.doubt) this.runtime.log.warn(this.scope.doubt);
    this.fleet?.start();
    this.loop.start();
    this.timers.push(setInterval(() => void this.holdings.tidy(), this.config.RECONCILE_INTERVAL));
    if (this.redis) this.timers.push(setInterval(() => void this.meter.share(), SHARE_SPEND_EVERY));
  }

  async close(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    const stopped = this.loop.stop();
    this.ledger.transport.close();
    await stopped;
    await this.fleet?.stop();
    await this.holdings.flush();
    await this.snapshot?.saveSpend();
    await this.snapshot?.close();
    this.redis?.close();
    this.fleetRedis?.close();
  }
}
