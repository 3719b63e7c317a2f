import { once } from 'node:events';
import { openSync } from 'node:fs';
import { destination } from 'pino';
import { describeListing } from '../api/describe.js';
import type { Labels } from '../api/describe-screening.js';
import type { Listing } from '../listings/listing.js';
import type { Grading } from '../lookup/grading.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { within } from '../runtime/pacing.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Party } from '../screening/decision.js';

const STANDARD_OUTPUT = 1;
const MOST_BUFFERED_BYTES = 16 * 2 ** 20;
const WARN_EVERY = 60_000;

export interface Block extends Labels {
  readonly caller: string;
  readonly route: string;
  readonly id: string;
  readonly reason: string;
  readonly listing: Listing | undefined;
  readonly policy: string;
  // The rest is only of a decision.
  readonly mode?: string;
  readonly role?: Party['role'];
  readonly parties?: readonly Party[];
}

/** One JSON line for each block. A slow or full disk loses lines, with a warning, and never holds up a call. */
export class AuditLog {
  private readonly file: ReturnType<typeof destination>;
  private warnAt = 0;

  constructor(
    path: string,
    private readonly grading: Grading,
    private readonly runtime: Runtime,
  ) {
    try {
      const dest = path === '-' ? STANDARD_OUTPUT : openSync(path, 'a', 0o640);
      this.file = destination({ dest, sync: false, maxLength: MOST_BUFFERED_BYTES });
    } catch (error) {
      throw new UserError(`AUDIT_LOG cannot be opened: ${messageOf(error)}`);
    }
    this.file.on('error', (error: unknown) => this.warn(messageOf(error)));
    this.file.on('drop', () => this.warn('the disk is too slow'));
  }

  record(block: Block): void {
    const { listing } = block;
    const time = new Date(this.runtime.now()).toISOString();
    const described = listing ? describeListing(listing, this.grading) : null;
    this.file.write(`${JSON.stringify({ time, ...block, listing: described })}\n`);
  }

  async close(): Promise<void> {
    const closed = once(this.file, 'close').catch(() => undefined);
    this.file.end();
    await within(1000, closed);
  }

  private warn(cause: string): void {
    if (this.runtime.steady() < this.warnAt) return;
    this.warnAt = this.runtime.steady() + WARN_EVERY;
    this.runtime.log.error(`the audit log is losing lines: ${cause}`);
  }
}
