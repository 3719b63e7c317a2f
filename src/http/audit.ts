import { once } from 'node:events';
import { openSync } from 'node:fs';
import { destination } from 'pino';
import { describeListing } from '../api/describe.js';
import type { Listing } from '../listings/listing.js';
import type { Grading } from '../lookup/grading.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { within } from '../runtime/pacing.js';
import type { Runtime } from '../runtime/runtime.js';

const STANDARD_OUTPUT = 1;
const MOST_BUFFERED_BYTES = 16 * 2 ** 20;
const WARN_EVERY = 60_000;

export interface Block {
  readonly caller: string;
  readonly route: string;
  readonly id: string;
  readonly reason: string;
  readonly listing: Listing | undefined;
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

  record({ caller, route, id, reason, listing }: Block): void {
    const time = new Date(this.runtime.now()).toISOString();
    const described = listing ? describeListing(listing, this.grading) : null;
    this.file.write(`${JSON.stringify({ time, caller, route, id, reason, listing: described })}\n`);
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
