import { setTimeout as sleep } from 'node:timers/promises';
import { CircuitState, ConsecutiveBreaker, circuitBreaker, handleWhen } from 'cockatiel';
import { type Identifier, isTextual } from '../../identifier/identifier.js';
import { withoutExtraDigits } from '../../identifier/overdialling.js';
import { isListingOf, type Listing } from '../../listings/listing.js';
import type { Fallback, FallbackError, Inquiry, Outcome } from '../../listings/source.js';
import { messageOf } from '../../runtime/errors.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { Answer } from '../client/answer.js';
import type { LedgerClient } from '../client/client.js';
import { hasStatus, LedgerError } from '../client/transport.js';
import type { RedisLink } from '../redis/link.js';
import type { Meter } from '../tokens/meter.js';
import { OutOfTokens } from '../tokens/shortage.js';
import { type Entry, MemoryCache } from './cache.js';
import { RateCap } from './rate-cap.js';
import { RedisCache } from './redis-cache.js';

const MOST_PENDING = 1000;
const FAILURES_TO_OPEN = 5;
const BREAKER_PAUSE = 5000;
const WAIT_FOR_OTHER_REPLICA = 15;
const LEAST_ROWS_RESERVED = 5;

type FallbackSettings = Pick<
  Config,
  'FALLBACK_TIMEOUT' | 'FALLBACK_RATE' | 'CACHE_HIT_TTL' | 'CACHE_MISS_TTL'
>;

/** A caller in the `background` waits for Redis alone. */
type Flight = Readonly<Record<'wait' | 'background', Inquiry>>;

/** Asks the ledger's by-id route about a miss, behind the caches. It never throws. */
export class ByIdFallback implements Fallback {
  /** Why the last call failed, until one succeeds. */
  error: string | null = null;
  private readonly memory: MemoryCache;
  private readonly shared: RedisCache | undefined;
  private readonly rateCap: RateCap;
  private readonly flights = new Map<string, Flight>();
  /** A 400 is about one id, and says nothing of the ledger's health. */
  private readonly breaker = circuitBreaker(
    handleWhen((error) => error instanceof LedgerError && !hasStatus(error, 400)),
    { halfOpenAfter: BREAKER_PAUSE, breaker: new ConsecutiveBreaker(FAILURES_TO_OPEN) },
  );
  private pausedUntil = 0;
  /** By-id has answered an identifier with a range around it, which its documentation does not promise. */
  private findsRanges = false;
  /** By-id has no `size`, so under a cap it is asked only while its longest answer can be paid for. */
  private longestAnswer = LEAST_ROWS_RESERVED;

  constructor(
    private readonly client: Pick<LedgerClient, 'byId'>,
    private readonly meter: Meter,
    private readonly isBalanceShort: () => boolean,
    private readonly redis: RedisLink | undefined,
    private readonly config: FallbackSettings,
    private readonly runtime: Runtime,
  ) {
    const redisTimeout = Math.ceil(0.4 * config.FALLBACK_TIMEOUT);
    this.memory = new MemoryCache(runtime);
    this.shared = redis && new RedisCache(redis, redisTimeout, runtime);
    this.rateCap = new RateCap(config.FALLBACK_RATE, redis, redisTimeout);
    this.breaker.onBreak(() => {
      this.pausedUntil = performance.now() + BREAKER_PAUSE;
      runtime.log.warn(`by-id is failing, and is left alone for ${BREAKER_PAUSE / 1000} s: ${this.error}`);
    });
  }

  get isBreakerOpen(): boolean {
    return this.breaker.state !== CircuitState.Closed;
  }

  get pending(): number {
    return this.flights.size;
  }

  vouchesFor({ kind, low, high, aliases }: Identifier): boolean {
    // It is asked about one spelling only, and nothing says that it finds the rows inside a range.
    return isTextual(kind) || (this.findsRanges && low === high && aliases.length === 0);
  }

  ask(identifier: Identifier, mode: keyof Flight): Inquiry {
    const id = identifier.text;
    const known = this.memory.get(id);
    if (known) return { outcome: { source: 'cache', ...known } };

    const flight = this.flights.get(id);
    if (flight) return flight[mode];
    const hasNowhereToAsk = !this.redis?.isUp && !this.rateCap.hasRoom();
    if (hasNowhereToAsk || this.flights.size >= MOST_PENDING) return { outcome: 'rate_limited' };
    return this.startFlight(id, identifier)[mode];
  }

  private startFlight(id: string, identifier: Identifier): Flight {
    const cached = this.fromRedis(id, identifier);
    const outcome = cached
      .then((found) => found ?? this.fromLedgerOnce(id, identifier))
      .finally(() => this.flights.delete(id));
    const flight = { wait: inquiry(outcome, 'timeout'), background: inquiry(cached, 'pending') };
    this.flights.set(id, flight);
    return flight;
  }

  private async fromRedis(id: string, identifier: Identifier): Promise<Outcome | undefined> {
    const entry = await this.shared?.get(id);
    if (!entry) return undefined;
    // Its writer's clock may be ahead of ours.
    const until = Math.min(entry.until, this.runtime.now() + this.lifeOf(entry.listings));
    this.memory.set(id, { ...entry, until });
    this.learnFrom(entry.listings, identifier);
    return { source: 'cache', ...entry };
  }

  /** A range that the identifier only ends may have been found by its text. */
  private learnFrom(listings: readonly Listing[], asked: Identifier): void {
    this.findsRanges ||= listings.some(({ low, high }) => low < asked.low && asked.high < high);
  }

  /** Of the replicas that want one id at the same time, one asks and the others read its answer from Redis. */
  private async fromLedgerOnce(id: string, identifier: Identifier): Promise<Outcome> {
    for (;;) {
      if (performance.now() < this.pausedUntil) return 'unavailable';
      if (!this.rateCap.hasRoom()) return 'rate_limited';
      if (!this.shared || (await this.shared.claim(id))) break;
      await sleep(WAIT_FOR_OTHER_REPLICA);
      const found = await this.fromRedis(id, identifier);
      if (found) return found;
    }
    // Another replica may have finished between our reading and our claim.
    const outcome = (await this.fromRedis(id, identifier)) ?? (await this.fromLedger(id, identifier));
    void this.shared?.release(id);
    return outcome;
  }

  private async fromLedger(id: string, identifier: Identifier): Promise<Outcome> {
    const { meter } = this;
    // A range may bring any number of rows, so no cap could be kept.
    const isUnbounded = meter.budget.cap < Infinity && identifier.low !== identifier.high;
    if (meter.budget.remaining === 0 || isUnbounded) return 'budget';
    if (!(await this.rateCap.take())) return 'rate_limited';
    try {
      const answer = await this.breaker.execute(() => this.buy(identifier));
      this.longestAnswer = Math.max(this.longestAnswer, answer.rows.length);
      const listings = answer.rows.flatMap((row) =>
        row.listing && covers(row.listing, identifier) ? row.listing : [],
      );
      // By-id has no way to say that it withheld a row.
      if (listings.length === 0 && (answer.withheld > 0 || this.isBalanceShort())) return 'budget';
      if (listings.length === 0 && answer.rows.some((row) => !row.listing))
        throw new Error('by-id sent a row that cannot be read');
      this.error = null;
      this.learnFrom(listings, identifier);
      await this.remember(id, listings);
      return { source: 'ledger', listings };
    } catch (error) {
      if (hasStatus(error, 400)) {
        await this.remember(id, [], true);
        return { source: 'ledger', listings: [], isRefusal: true };
      }
      if (error instanceof OutOfTokens || hasStatus(error, 402)) return 'budget';
      return hasStatus(error, 429) ? 'rate_limited' : 'unavailable';
    }
  }

  private async buy(identifier: Identifier): Promise<Answer> {
    const { client, meter } = this;
    const id = identifier.kind === 'phone' ? withoutExtraDigits(identifier) : identifier.text;
    const rows = Math.min(this.longestAnswer, Math.ceil(meter.budget.cap / 2));
    try {
      return await meter.buy({ most: rows, least: rows, rank: 'checks' }, () => client.byId(id));
    } catch (error) {
      if (error instanceof LedgerError && !hasStatus(error, 400)) this.error = messageOf(error);
      throw error;
    } finally {
      void meter.audit();
    }
  }

  private lifeOf(listings: readonly Listing[]): number {
    return listings.length > 0 ? this.config.CACHE_HIT_TTL : this.config.CACHE_MISS_TTL;
  }

  private async remember(id: string, listings: readonly Listing[], isRefusal?: true): Promise<void> {
    const now = this.runtime.now();
    const live = listings.filter((listing) => listing.expiresAt * 1000 > now);
    const until = live.reduce(
      (soonest, listing) => Math.min(soonest, listing.expiresAt * 1000),
      now + this.lifeOf(live),
    );
    const entry: Entry = { listings: live, until, isRefusal };
    this.memory.set(id, entry);
    await this.shared?.set(id, entry);
  }
}

function inquiry(answer: Promise<Outcome | undefined>, meanwhile: FallbackError): Inquiry {
  const open: Inquiry = { outcome: meanwhile };
  open.settling = answer.then((outcome = meanwhile) => Object.assign(open, { outcome, settling: undefined }));
  return open;
}

/** By-id's matching is undocumented, so what it returns is checked against what was asked. */
function covers(listing: Listing, identifier: Identifier): boolean {
  if (listing.kind !== identifier.kind || !isListingOf(identifier, listing)) return false;
  return [identifier, ...identifier.aliases].some(
    (span) => listing.low <= span.high && listing.high >= span.low,
  );
}
