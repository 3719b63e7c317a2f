import type { Config } from '../../settings/config.js';

/** When the next poll and the next whole reading are due. Times are in milliseconds. */
export class Schedule {
  pollAt = 0;
  private isWholeReadingWanted = false;

  constructor(private readonly intervals: Pick<Config, 'SYNC_INTERVAL' | 'RECONCILE_INTERVAL'>) {}

  pollNow(): void {
    this.pollAt = 0;
  }

  /** A poll that takes the whole interval must still leave room for the whole reading. */
  pollAgain(startedAt: number, now = startedAt): void {
    this.pollAt = Math.max(startedAt + this.intervals.SYNC_INTERVAL, now + 1);
  }

  /** For rows that may have been missed, and that no poll would find. */
  wantWholeReading(): void {
    this.isWholeReadingWanted = true;
  }

  noteWholeReadingStarted(): void {
    this.isWholeReadingWanted = false;
  }

  reconcileAt(reconciledAt: number | null): number {
    return this.isWholeReadingWanted ? 0 : (reconciledAt ?? 0) + this.intervals.RECONCILE_INTERVAL;
  }
}
