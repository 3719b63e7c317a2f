import type { Runtime } from '../../runtime/runtime.js';

/** How long a follower waits for a whole version, in a log that has none. */
const PATIENCE = 10_000;
const FIRST_REST = 10_000;
const LONGEST_REST = 300_000;

/** Whether Redis, which answers, also carries the ledger from the leader to this replica. */
export class Feeding {
  /** Why it does not. Until it does again, the replica syncs for itself. */
  error: string | null = null;
  private fedAt: number;
  private unreadSince: number | undefined;
  private rest = { until: 0, next: FIRST_REST };
  private failedAt = -Infinity;

  constructor(
    /** How long a leader may publish nothing that we can use. */
    private readonly longestSilence: number,
    private readonly runtime: Runtime,
  ) {
    this.fedAt = runtime.steady();
  }

  /** After failing to publish, a replica leaves the lease to the others for a while. */
  get isResting(): boolean {
    return this.runtime.steady() < this.rest.until;
  }

  /** We hold what the log holds. */
  noteFed(): void {
    this.fedAt = this.runtime.steady();
    if (this.error !== null) this.runtime.log.info('Redis carries the ledger again');
    [this.error, this.unreadSince] = [null, undefined];
    if (this.fedAt > this.rest.until + LONGEST_REST) this.rest.next = FIRST_REST;
  }

  /** A follower has read all that there is. */
  noteRead(hasWholeVersion: boolean): void {
    const now = this.runtime.steady();
    this.unreadSince = hasWholeVersion ? undefined : (this.unreadSince ?? now);
    if (now - (this.unreadSince ?? now) > PATIENCE)
      this.fail('Redis holds no whole copy of the ledger, and may be full');
    else if (now - this.fedAt > Math.max(PATIENCE, this.longestSilence))
      this.fail('the leader has published nothing new for too long');
  }

  /** Tells whether to give up the lease. One failure is forgiven, since it drops the old log and so makes room. */
  noteUnpublished(cause: string): boolean {
    const now = this.runtime.steady();
    const isAgain = now - this.failedAt < PATIENCE;
    this.failedAt = now;
    if (!isAgain) return false;
    this.rest = { until: now + this.rest.next, next: Math.min(2 * this.rest.next, LONGEST_REST) };
    this.error = null;
    this.fail(cause);
    return true;
  }

  private fail(cause: string): void {
    if (this.error !== null) return;
    this.error = `${cause}, so this replica syncs for itself`;
    this.runtime.log.warn(this.error);
  }
}
