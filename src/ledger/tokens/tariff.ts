import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import { isPremium, type LedgerClient, type Subscription } from '../client/client.js';
import { hasStatus } from '../client/transport.js';

const PUBLISHED_PRICES = { row: 1, confidence: 1 };
const READ_EVERY = 3_600_000;
const RETRY_AFTER = 60_000;

/** What rows cost this account. An older ledger has neither route, and then the published prices hold. */
export class Tariff {
  prices = PUBLISHED_PRICES;
  subscription: Subscription | undefined;
  private readAgainAt = 0;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly client: Pick<LedgerClient, 'prices' | 'subscription'>,
    private readonly runtime: Runtime,
  ) {}

  get isUnlimited(): boolean {
    return isPremium(this.subscription, secondsOf(this.runtime));
  }

  priceOf(withConfidence = false): number {
    return this.prices.row + (withConfidence ? this.prices.confidence : 0);
  }

  /** It never throws: the spend that each answer reports corrects a wrong price. */
  async refresh(): Promise<void> {
    if (this.runtime.steady() >= this.readAgainAt) this.reading = this.read();
    await this.reading;
  }

  private async read(): Promise<void> {
    const startedAt = this.runtime.steady();
    this.readAgainAt = startedAt + RETRY_AFTER;
    const [prices, subscription] = await Promise.allSettled([
      this.client.prices(),
      this.client.subscription(),
    ]);
    if (prices.status === 'fulfilled') this.prices = prices.value;
    if (subscription.status === 'fulfilled') this.subscription = subscription.value;
    if ([prices, subscription].every((each) => each.status === 'fulfilled' || hasStatus(each.reason, 404)))
      this.readAgainAt = startedAt + READ_EVERY;
  }
}
