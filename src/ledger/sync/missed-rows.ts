import type { LedgerCopy } from '../store/ledger-copy.js';
import type { Schedule } from './schedule.js';

/** Has rows that no poll would find again fetched by a whole reading, which goes back to the ledger's start. */
export class MissedRows {
  private hasLostAnswer = false;

  constructor(
    private readonly copy: LedgerCopy,
    private readonly schedule: Pick<Schedule, 'wantWholeReading'>,
  ) {}

  async note(): Promise<void> {
    this.schedule.wantWholeReading();
    await this.forgetDeepReading();
  }

  /** Runs a purchase of unseen rows. Those of a lost answer are never offered as new again. */
  async watch<T>(purchase: () => Promise<T>): Promise<T> {
    try {
      const result = await purchase();
      if (this.hasLostAnswer) await this.note();
      this.hasLostAnswer = false;
      return result;
    } catch (error) {
      this.hasLostAnswer = true;
      await this.forgetDeepReading();
      throw error;
    }
  }

  private async forgetDeepReading(): Promise<void> {
    if (this.copy.current.state.deepReadAt) await this.copy.commit([], { deepReadAt: 0 });
  }
}
