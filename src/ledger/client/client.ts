import { z } from 'zod';
import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import { type Answer, readAnswer, readerOf } from './answer.js';
import { PageReader } from './page-reader.js';
import { type ListQuery, type Spelling, spellQuery } from './query.js';
import { ACCOUNT_PATH, BALANCE_PATH, CONTRIBUTIONS_PATH, PRICE_PATH } from './routes.js';
import { optionalTime } from './rows.js';
import { type Credentials, Session } from './session.js';
import { type Call, hasStatus, LedgerError, Transport } from './transport.js';

const MOST_LIST_BYTES = 128 * 2 ** 20;
const SMALL_CALL_TIMEOUT = 10_000;

const balanceAnswer = z.object({ data: z.object({ balance: z.coerce.number() }) });
const priceAnswer = z.object({
  data: z.object({ price: z.coerce.number(), confidenceIndexPrice: z.coerce.number().catch(1) }),
});
const accountAnswer = z.object({
  data: z.object({
    subscriptionType: z.string().max(100).toUpperCase(),
    subscriptionExpiryDate: optionalTime,
  }),
});

export interface Subscription {
  readonly type: string;
  /** Seconds since 1970. */
  readonly expiresAt: number | null;
}

/** A premium account spends no tokens. `now` is in seconds. */
export function isPremium(subscription: Subscription | undefined, now: number): boolean {
  return subscription?.type === 'PREMIUM' && (subscription.expiresAt ?? Infinity) > now;
}

const NOTHING_FOUND: Answer = {
  rows: [],
  hasModes: false,
  spent: 0,
  balance: undefined,
  unseen: 0,
  withheld: 0,
  withheldCost: undefined,
  isCurrent: false,
};

/** The ledger's routes. Every failure is a `LedgerError` whose message names the cause. */
export class LedgerClient {
  readonly transport: Transport;
  private readonly session: Session;
  private readonly pages: PageReader;

  constructor(url: string, config: Credentials & Pick<Config, 'FIB_TIMEOUT'>, runtime: Runtime) {
    this.transport = new Transport(url, config.FIB_TIMEOUT, runtime);
    this.session = new Session(config, this.transport, runtime);
    this.pages = new PageReader(runtime);
  }

  close(): void {
    this.transport.close();
    this.pages.close();
  }

  async list(query: ListQuery, spelling: Spelling): Promise<Answer> {
    try {
      const path = `${CONTRIBUTIONS_PATH}?${spellQuery(query, spelling)}`;
      return await this.get({ path, route: 'list', mostBytes: MOST_LIST_BYTES, read: this.pages });
    } catch (error) {
      if (!hasStatus(error, 404)) throw error;
      throw new LedgerError(
        'the ledger answered 404: this peer has no subscription, or FIB_URL is wrong',
        404,
      );
    }
  }

  async byId(id: string): Promise<Answer> {
    try {
      return await this.get({
        read: readAnswer,
        path: `${CONTRIBUTIONS_PATH}/${encodeURIComponent(id)}`,
        route: 'byId',
        timeout: SMALL_CALL_TIMEOUT,
      });
    } catch (error) {
      if (hasStatus(error, 404)) return NOTHING_FOUND;
      throw error;
    }
  }

  async balance(): Promise<number> {
    return (
      await this.get({ path: BALANCE_PATH, read: readerOf(balanceAnswer), timeout: SMALL_CALL_TIMEOUT })
    ).data.balance;
  }

  /** An older ledger has no such route. */
  async subscription(): Promise<Subscription> {
    const { data } = await this.get({
      path: ACCOUNT_PATH,
      read: readerOf(accountAnswer),
      timeout: SMALL_CALL_TIMEOUT,
    });
    return { type: data.subscriptionType, expiresAt: data.subscriptionExpiryDate || null };
  }

  async prices(): Promise<{ row: number; confidence: number }> {
    const { data } = await this.get({
      path: PRICE_PATH,
      read: readerOf(priceAnswer),
      timeout: SMALL_CALL_TIMEOUT,
    });
    return { row: data.price, confidence: data.confidenceIndexPrice };
  }

  private get<T>(call: Call<T>): Promise<T> {
    return this.session.withToken((token) => this.transport.send({ ...call, token }));
  }
}
