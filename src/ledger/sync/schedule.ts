import type { Config } from '../../settings/config.js';

/** When the next poll and the next whole reading are due. Times are on the steady clock. */
export class Schedule {
  pollAt = 0;
  /** For rows that were missed or held back, and that no poll would find. */
  isWholeReadingWanted = false;
  private lastStartedAt = 0;

  constructor(private readonly intervals: Pick<Config, 'SYNC_INTERVAL' | 'RECONCILE_INTERVAL'>) {}

  pollNow(): void {
    this.pollAt = 0;
  }

  /** A poll that takes the whole interval must still leave room for the whole reading. */
  pollAgain(startedAt: number, now = startedAt): void {
    this.pollAt = Math.max(startedAt + this.intervals.SYNC_INTERVAL, now + 1);
  }

  wantWholeReading(): void {
    this.isWholeReadingWanted = true;
  }

  noteWholeReadingStarted(now: number): void {
    [this.isWholeReadingWanted, this.lastStartedAt] = [false, now];
  }

  /** By the interval alone. A reading that tokens cut short is no reconcile, but is not tried again at once. */
  reconcileAt(reconciledAt: number | null): number {
    return Math.max(reconciledAt ?? 0, this.lastStartedAt) + this.intervals.RECONCILE_INTERVAL;
  }
}
