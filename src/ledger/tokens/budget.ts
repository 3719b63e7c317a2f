import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Runtime } from '../../runtime/runtime.js';

export const spendSchema = z.object({
  day: z.string(),
  /** Tokens by process, with what each has reserved. */
  byProcess: z.record(z.string(), z.number()),
  /** The part of the writer's tokens that the ledger has not confirmed, and its balance without that part. */
  unconfirmed: z.number(),
  balance: z.number().nullable(),
});

export type Spend = z.output<typeof spendSchema>;

interface Claim {
  readonly day: string;
  readonly process: string;
  readonly byProcess: Readonly<Record<string, number>>;
  /** Tokens to add: as many as the cap leaves up to `most`, or none if that is under `least`. */
  readonly most: number;
  readonly least: number;
  readonly cap: number;
}

/** Merges our counts with the fleet's and makes a claim in one step. `undefined` means that Redis is away. */
export type ShareSpend = (
  claim: Claim,
) => Promise<{ granted: number; byProcess: Record<string, number> } | undefined>;

/** The tokens spent in the current UTC day, by this process, earlier ones and the rest of the fleet. */
export class Budget {
  private readonly process = randomUUID().slice(0, 13);
  private today = '';
  private lastBegun = '';
  private clockOffset = 0;
  private byProcess: Record<string, number> = {};

  constructor(
    readonly cap: number,
    private readonly runtime: Runtime,
    private readonly share?: ShareSpend,
  ) {}

  /** The counts start again when midnight passes. A step of the clock renames the day, and keeps them. */
  get day(): string {
    const [now, steady] = [this.runtime.now(), this.runtime.steady()];
    const day = dayOf(now);
    const hasTurned = day !== this.today && dayOf(steady + this.clockOffset) > this.today;
    // A clock that steps back over midnight passes it twice.
    if (hasTurned && day !== this.lastBegun) [this.lastBegun, this.byProcess] = [day, {}];
    [this.today, this.clockOffset] = [day, now - steady];
    return day;
  }

  get counts(): Pick<Spend, 'day' | 'byProcess'> {
    return { day: this.day, byProcess: { ...this.byProcess } };
  }

  get total(): number {
    return Object.values(this.counts.byProcess).reduce((sum, tokens) => sum + tokens, 0);
  }

  get remaining(): number {
    return Math.max(0, this.cap - this.total);
  }

  get isShared(): boolean {
    return this.share !== undefined;
  }

  /** What was saved under a later day was spent with the clock ahead, or before it fell behind. */
  restore({ day, byProcess }: Spend): void {
    if (day >= this.day) this.byProcess = { ...byProcess };
  }

  /** Counts tokens, or with a negative number gives them back. What was reserved on another day is gone. */
  add(tokens: number, day: string): void {
    if (day === this.day) this.byProcess[this.process] = (this.byProcess[this.process] ?? 0) + tokens;
  }

  /** Takes up to `most` tokens, or none if fewer than `least` are left beside those to `keep`. Calls must not overlap. */
  async claim(most: number, least: number, keep: number): Promise<number> {
    const { day, byProcess } = this.counts;
    const cap = this.cap - keep;
    const shared = await this.share?.({ day, process: this.process, byProcess, most, least, cap });
    if (day !== this.day) return this.claim(most, least, keep);
    if (shared) this.byProcess = { ...shared.byProcess, [this.process]: this.byProcess[this.process] ?? 0 };
    const left = Math.max(0, cap - this.total);
    const granted = shared?.granted ?? (left >= least ? Math.min(most, left) : 0);
    this.add(granted, day);
    return granted;
  }
}

function dayOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}
