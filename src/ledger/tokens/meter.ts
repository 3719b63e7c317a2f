import { Turns } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Answer, LedgerClient } from '../client/client.js';
import { hasStatus, LedgerError } from '../client/transport.js';
import type { Budget, Spend } from './budget.js';

const PUBLISHED_PRICES = { row: 1, confidence: 1 };

/** How long the balance may take to show a charge. */
const SETTLING_TIME = 60_000;

export type Shortage = 'cap' | 'balance';

export const SHORTAGES: Readonly<Record<Shortage, string>> = {
  cap: 'the daily token cap, FIB_DAILY_TOKENS, is reached: withheld rows are fetched once the UTC day turns',
  balance: 'the token balance has run out: withheld rows are fetched once it is topped up',
};

export class OutOfTokens extends Error {
  constructor(readonly shortage: Shortage) {
    super(`out of tokens: ${shortage}`);
  }
}

/** What stopped `work`, if tokens did. */
export async function shortageIn(work: () => Promise<unknown>): Promise<Shortage | null> {
  try {
    await work();
    return null;
  } catch (error) {
    if (error instanceof OutOfTokens) return error.shortage;
    throw error;
  }
}

export interface Order {
  /** The call is made for as many rows as the cap allows up to `most`, and refused under `least`. */
  readonly most: number;
  readonly least: number;
  readonly withConfidence: boolean;
}

/**
 * Keeps every paid call under the daily cap. The most that a call can cost is saved before it is made,
 * so a crash cannot hide a spend. Where the ledger does not say what a call cost, its balance does.
 */
export class Meter {
  /** As the ledger last told it. */
  balance: number | null = null;
  /** What the balance would be if no unconfirmed token had been charged. */
  private confirmedBalance: number | null = null;
  private unconfirmed = 0;
  private reserved = 0;
  /** Tokens given back lately, which the balance may yet show as charged. */
  private refund = { tokens: 0, until: 0 };
  private callsInFlight = 0;
  private prices: typeof PUBLISHED_PRICES | undefined;
  private readonly claims = new Turns();
  private auditing: Promise<void> | undefined;

  constructor(
    readonly budget: Budget,
    private readonly client: Pick<LedgerClient, 'balance' | 'prices'>,
    private readonly save: () => Promise<void>,
    private readonly runtime: Runtime,
  ) {}

  get spentToday(): number {
    return Math.max(0, this.budget.total - this.reserved);
  }

  get spend(): Spend {
    return {
      ...this.budget.counts,
      unconfirmed: this.unconfirmed + this.reserved,
      balance: this.confirmedBalance,
    };
  }

  /** What both the cap and the balance leave. */
  get spendable(): number {
    return Math.min(this.budget.remaining, this.balance ?? Number.MAX_SAFE_INTEGER);
  }

  get isBalanceEmpty(): boolean {
    return this.balance !== null && this.balance < (this.prices ?? PUBLISHED_PRICES).row;
  }

  restore(spend: Spend): void {
    this.budget.restore(spend);
    this.balance = spend.balance;
    // In a fleet, Redis may already have given back what our last run reserved.
    if (spend.day === this.budget.day && !this.budget.isShared && spend.unconfirmed > 0) {
      this.unconfirmed = spend.unconfirmed;
      this.confirmedBalance = spend.balance;
    }
  }

  /** Makes a call that may cost tokens, for the number of rows that can be paid for. */
  async buy(order: Order, call: (rows: number) => Promise<Answer>): Promise<Answer> {
    const isCapped = this.budget.cap < Infinity;
    const prices = isCapped ? await this.readPrices() : PUBLISHED_PRICES;
    const price = prices.row + (order.withConfidence ? prices.confidence : 0);
    const reservation =
      isCapped && price > 0 ? await this.reserve(order.most * price, order.least * price) : 0;
    const rows = reservation > 0 ? Math.floor(reservation / price) : order.most;
    const { day } = this.budget;

    let spent = 0;
    let unconfirmed = 0;
    let balance: number | undefined;
    this.callsInFlight++;
    try {
      const answer = await call(rows);
      spent = answer.spent ?? 0;
      unconfirmed = answer.spent === undefined ? answer.rows.length * price : 0;
      balance = answer.balance;
      return answer;
    } catch (error) {
      if (!(error instanceof LedgerError) || error.mayHaveCharged) unconfirmed = reservation;
      throw error;
    } finally {
      this.callsInFlight--;
      this.reserved -= reservation;
      this.unconfirmed += unconfirmed;
      this.budget.add(-reservation, day);
      this.budget.add(spent + unconfirmed, this.budget.day);
      this.noteBalance(balance, spent);
      if (reservation + spent + unconfirmed > 0) void this.record();
    }
  }

  /** Reads the balance if it has something to tell, and gives back the unconfirmed tokens that were not charged. */
  async audit(evenIfSure = false): Promise<void> {
    await this.auditing;
    if (this.unconfirmed === 0 && this.confirmedBalance !== null && !evenIfSure) return;
    this.auditing ??= this.compareBalance().finally(() => {
      this.auditing = undefined;
    });
    await this.auditing;
  }

  /** Tells the fleet what we spent, and learns what it did. */
  async share(): Promise<void> {
    await this.claims.take(() => this.budget.claim(0, 0));
  }

  private async compareBalance(): Promise<void> {
    const { unconfirmed, confirmedBalance } = this;
    const { day } = this.budget;
    // With no balance to go by, the tokens stay counted as spent.
    const balance = await this.client.balance().catch(() => undefined);
    if (balance === undefined) return;
    const drop = confirmedBalance === null ? -1 : confirmedBalance - balance;
    const charged = drop < 0 ? unconfirmed : Math.min(drop, unconfirmed);
    this.unconfirmed -= unconfirmed;
    this.budget.add(Math.max(charged - unconfirmed, -this.spentToday), day);
    if (charged < unconfirmed) {
      this.refund = {
        tokens: this.openRefund() + unconfirmed - charged,
        until: this.runtime.now() + SETTLING_TIME,
      };
    }
    this.noteBalance(balance, charged);
    if (unconfirmed > 0) await this.record();
  }

  private noteBalance(balance: number | undefined, spent: number): void {
    this.balance = balance ?? this.balance;
    if (this.confirmedBalance !== null) this.confirmedBalance -= spent;
    if (balance === undefined || this.unconfirmed > 0 || this.callsInFlight > 0) return;

    const chargedLate = Math.max(
      0,
      Math.min(this.openRefund(), (this.confirmedBalance ?? balance) - balance),
    );
    this.refund.tokens -= chargedLate;
    this.budget.add(chargedLate, this.budget.day);
    this.confirmedBalance = balance;
  }

  private openRefund(): number {
    return this.runtime.now() < this.refund.until ? this.refund.tokens : 0;
  }

  private async reserve(most: number, least: number): Promise<number> {
    const granted = await this.claims.take(async () => {
      const tokens = await this.budget.claim(most, least);
      this.reserved += tokens;
      return tokens;
    });
    if (granted === 0) throw new OutOfTokens('cap');
    await this.save();
    return granted;
  }

  private async record(): Promise<void> {
    await this.save();
    await this.share();
  }

  private async readPrices(): Promise<typeof PUBLISHED_PRICES> {
    this.prices ??= await this.client.prices().catch((error: unknown) => {
      if (hasStatus(error, 404) || hasStatus(error, 400)) return PUBLISHED_PRICES;
      throw error;
    });
    return this.prices;
  }
}
