import { ApiError } from './errors.js';

const MOST_BYTES = 48 * 2 ** 20;
/** Set aside for small batches, such as the client's single lookups, so that large ones cannot lock them out. */
const RESERVE_BYTES = 16 * 2 ** 20;
const SMALL_BYTES = 256 * 2 ** 10;
/** A client that has neither sent nor read for this long is cut off, once its room is needed. */
const PATIENCE = 2000;

/** One batch's part of the memory. */
export interface Share {
  /** Throws a 429 where there is no room. */
  hold(bytes: number): void;
  /** Frees all but `bytesKept`. */
  free(bytesKept: number): void;
  /** Says that the batch now waits for its client, and how to cut it off. With no argument, that it no longer does. */
  waitForClient(cutOff?: () => void): void;
  /** Ends any wait, and frees everything. */
  close(): void;
}

/** Counts what the batches in progress hold, from the first byte received to the last byte sent. */
export class BatchMemory {
  private total = 0;
  /** The longest wait comes first. */
  private readonly waiting = new Map<Share, { since: number; cutOff: () => void }>();

  open(): Share {
    let held = 0;
    const share: Share = {
      hold: (bytes) => {
        const most = MOST_BYTES + (held + bytes <= SMALL_BYTES ? RESERVE_BYTES : 0);
        if (this.total + bytes > most) this.shrinkTo(most - bytes);
        held += bytes;
        this.total += bytes;
      },
      free: (bytesKept) => {
        const freed = Math.max(0, held - bytesKept);
        held -= freed;
        this.total -= freed;
      },
      waitForClient: (cutOff) => {
        this.waiting.delete(share);
        if (cutOff) this.waiting.set(share, { since: performance.now(), cutOff });
      },
      close: () => {
        share.waitForClient();
        share.free(0);
      },
    };
    return share;
  }

  private shrinkTo(bytes: number): void {
    for (const [share, { since, cutOff }] of this.waiting) {
      if (this.total <= bytes || performance.now() - since < PATIENCE) break;
      share.close();
      cutOff();
    }
    if (this.total > bytes)
      throw new ApiError(429, 'busy', 'too many batches are in progress: try again shortly');
  }
}
