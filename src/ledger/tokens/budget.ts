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

export interface Claim {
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
  private byProcess: Record<string, number> = {};

  constructor(
    readonly cap: number,
    private readonly runtime: Runtime,
    private readonly share?: ShareSpend,
  ) {}

  /** The counts start again on the first call of each day. */
  get day(): string {
    const day = new Date(this.runtime.now()).toISOString().slice(0, 10);
    // A clock that steps back over midnight must not open a spent day again.
    if (day > this.today) [this.today, this.byProcess] = [day, {}];
    return this.today;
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

  restore({ day, byProcess }: Spend): void {
    if (day === this.day) this.byProcess = { ...byProcess };
  }

  /** Counts tokens, or with a negative number gives them back. What was reserved on another day is gone. */
  add(tokens: number, day: string): void {
    if (day === this.day) this.byProcess[this.process] = (this.byProcess[this.process] ?? 0) + tokens;
  }

  /** Takes up to `most` tokens, or none if fewer than `least` are left. Calls must not overlap. */
  async claim(most: number, least: number): Promise<number> {
    const { day, byProcess } = this.counts;
    const shared = await this.share?.({ day, process: this.process, byProcess, most, least, cap: this.cap });
    if (day !== this.day) return this.claim(most, least);
    if (shared) this.byProcess = { ...shared.byProcess, [this.process]: this.byProcess[this.process] ?? 0 };
    const granted = shared?.granted ?? (this.remaining >= least ? Math.min(most, this.remaining) : 0);
    this.add(granted, day);
    return granted;
  }
}
