import { Turns } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Answer } from '../client/answer.js';
import type { LedgerClient } from '../client/client.js';
import { LedgerError } from '../client/transport.js';
import type { Budget, Spend } from './budget.js';
import { type Rank, Reserve } from './reserve.js';
import { OutOfTokens, type Shortage } from './shortage.js';
import { Tariff } from './tariff.js';

/** How long the balance may take to show a charge. */
const SETTLING_TIME = 60_000;

interface Order {
  /** The call is made for as many rows as its rank allows up to `most`, and refused under `least`. */
  readonly most: number;
  readonly least: number;
  readonly rank: Rank;
  readonly withConfidence?: boolean;
  /** Nothing is reserved for it, but what it turns out to cost is counted. */
  readonly isFree?: boolean;
}

/**
 * Keeps every paid call under the daily cap. The most that a call can cost is saved before it is made,
 * so a crash cannot hide a spend. Where the ledger does not say what a call cost, its balance does.
 */
export class Meter {
  /** As the ledger last told it. */
  balance: number | null = null;
  /** What the ledger last said that the rows which it left out would cost. */
  withheldCost = 0;
  readonly reserve: Reserve;
  readonly tariff: Tariff;
  /** What the balance would be if no unconfirmed token had been charged. */
  private confirmedBalance: number | null = null;
  private unconfirmed = 0;
  private reserved = 0;
  /** Tokens given back lately, which the balance may yet show as charged. */
  private refund = { tokens: 0, until: 0 };
  private callsInFlight = 0;
  private readonly claims = new Turns();
  private auditing: Promise<boolean> | undefined;

  constructor(
    readonly budget: Budget,
    private readonly client: Pick<LedgerClient, 'balance' | 'prices' | 'subscription'>,
    private readonly save: () => Promise<void>,
    private readonly runtime: Runtime,
  ) {
    this.reserve = new Reserve(budget);
    this.tariff = new Tariff(client, runtime);
  }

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

  get isBalanceEmpty(): boolean {
    return this.balance !== null && this.balance < this.tariff.priceOf() && !this.tariff.isUnlimited;
  }

  /** What both the cap and the balance leave to a rank. */
  spendableOn(rank: Rank): number {
    const ofCap = this.budget.cap - this.reserve.ofCap(rank) - this.spentToday;
    return Math.max(0, Math.min(ofCap, (this.balance ?? Infinity) - this.keptOfBalance(rank)));
  }

  /** The least top-up that would let history be bought again, with all that the ledger says it left out. */
  get lacking(): number {
    const rank = this.spendableOn('history') > 0 ? 'ancient' : 'history';
    const needed = Math.max(this.tariff.priceOf(), this.withheldCost) + this.reserve.ofBalance(rank);
    return Math.max(1, needed - (this.balance ?? 0));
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

  /** Makes a call for the number of rows that can be paid for. `rationedBy` says why that is not the most. */
  async buy(
    order: Order,
    call: (rows: number, rationedBy: Shortage | null) => Promise<Answer>,
  ): Promise<Answer> {
    await this.tariff.refresh();
    const price = this.tariff.isUnlimited ? 0 : this.tariff.priceOf(order.withConfidence);
    const isFree = order.isFree || price === 0;
    const most = isFree ? order.most : this.rowsWithinBalance(order, price);
    const isCapped = !isFree && this.budget.cap < Infinity;
    const reservation = isCapped ? await this.claim(most * price, order.least * price, order.rank) : 0;
    const rows = isCapped ? Math.floor(reservation / price) : most;
    const { day } = this.budget;

    let spent = 0;
    let unconfirmed = 0;
    let balance: number | undefined;
    this.callsInFlight++;
    try {
      const answer = await call(rows, rows < most ? 'cap' : most < order.most ? 'balance' : null);
      spent = answer.spent ?? 0;
      unconfirmed = answer.spent === undefined ? answer.rows.length * price : 0;
      balance = answer.balance;
      if (order.rank === 'news') this.reserve.noteSpentOnNews(spent);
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

  /** Reads the balance if it has something to tell, and gives back the unconfirmed tokens that were not charged. Tells whether it read it. */
  async audit(evenIfSure = false): Promise<boolean> {
    await this.auditing;
    if (this.unconfirmed === 0 && this.confirmedBalance !== null && !evenIfSure) return false;
    this.auditing ??= this.compareBalance().finally(() => {
      this.auditing = undefined;
    });
    return this.auditing;
  }

  /** Tells the fleet what we spent, and learns what it did. */
  async share(): Promise<void> {
    await this.claims.take(() => this.budget.claim(0, 0, 0));
  }

  private async compareBalance(): Promise<boolean> {
    const { unconfirmed, confirmedBalance } = this;
    const { day } = this.budget;
    // With no balance to go by, the tokens stay counted as spent.
    const balance = await this.client.balance().catch(() => undefined);
    if (balance === undefined) return false;
    const drop = confirmedBalance === null ? -1 : confirmedBalance - balance;
    const charged = drop < 0 ? unconfirmed : Math.min(drop, unconfirmed);
    this.unconfirmed -= unconfirmed;
    this.budget.add(Math.max(charged - unconfirmed, -this.spentToday), day);
    if (charged < unconfirmed) {
      this.refund = {
        tokens: this.openRefund() + unconfirmed - charged,
        until: this.runtime.steady() + SETTLING_TIME,
      };
    }
    this.noteBalance(balance, charged);
    if (unconfirmed > 0) await this.record();
    return true;
  }

  private noteBalance(balance: number | undefined, spent: number): void {
    this.balance = balance ?? this.balance;
    this.reserve.richest = Math.max(this.reserve.richest, balance === undefined ? 0 : balance + spent);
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
    return this.runtime.steady() < this.refund.until ? this.refund.tokens : 0;
  }

  private keptOfBalance(rank: Rank): number {
    return this.tariff.isUnlimited ? -Infinity : this.reserve.ofBalance(rank);
  }

  /** With nothing to keep, the ledger is left to refuse: an account may need no tokens, and not say so. */
  private rowsWithinBalance({ most, least, rank }: Order, price: number): number {
    const kept = this.keptOfBalance(rank);
    if (kept <= 0 || this.balance === null) return most;
    const rows = Math.floor((this.balance - kept) / price);
    if (rows < least) throw new OutOfTokens('balance');
    return Math.min(most, rows);
  }

  private async claim(most: number, least: number, rank: Rank): Promise<number> {
    const granted = await this.claims.take(async () => {
      const tokens = await this.budget.claim(most, least, this.reserve.ofCap(rank));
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
}
