import { setTimeout as sleep } from 'node:timers/promises';
import { ExponentialBackoff, type IBackoff } from 'cockatiel';
import { messageOf } from '../../runtime/errors.js';
import type { Runtime } from '../../runtime/runtime.js';
import { LedgerError, type Transport } from '../client/transport.js';
import type { Progress, Sync } from './sync.js';

const LONGEST_BACKOFF = 60_000;
/** How often a sleeping loop looks whether it is still this replica's turn. */
const LONGEST_NAP = 250;

/** Runs the sync until it is stopped, whenever it is this replica's turn, and backs off after failures. */
export class SyncLoop {
  /** Why the last attempt failed, until one succeeds. */
  error: string | null = null;
  failures = 0;
  failuresInARow = 0;
  private sync: Sync | undefined;
  private backoff: IBackoff<unknown> | undefined;
  private running: Promise<void> | undefined;
  private readonly stopping = new AbortController();

  constructor(
    private readonly newSync: () => Sync,
    private readonly isOurTurn: () => boolean,
    private readonly transport: Pick<Transport, 'heldUntil'>,
    private readonly pollInterval: number,
    private readonly runtime: Runtime,
  ) {}

  get progress(): Progress | undefined {
    return this.sync?.progress;
  }

  start(): void {
    this.running = this.run();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { runtime } = this;
    const { signal } = this.stopping;
    let dueAt = 0;
    while (!signal.aborted) {
      const isOurTurn = this.isOurTurn();
      if (!isOurTurn) {
        // Another replica moves the position on, so ours would be out of date.
        [this.sync, this.error, this.failuresInARow, dueAt] = [undefined, null, 0, 0];
      }
      const wait = isOurTurn ? dueAt - runtime.steady() : LONGEST_NAP;
      if (wait > 0) await sleep(Math.min(wait, LONGEST_NAP), undefined, { signal }).catch(() => undefined);
      else dueAt = await this.attempt();
    }
  }

  private async attempt(): Promise<number> {
    const { runtime } = this;
    try {
      this.sync ??= this.newSync();
      const dueAt = await this.sync.step();
      if (this.error !== null) runtime.log.info('the sync works again');
      [this.error, this.backoff, this.failuresInARow] = [null, undefined, 0];
      return dueAt;
    } catch (error) {
      if (this.stopping.signal.aborted) return 0;
      const maxDelay = Math.min(LONGEST_BACKOFF, Math.max(500, 2 * this.pollInterval));
      this.backoff = (this.backoff ?? new ExponentialBackoff({ initialDelay: maxDelay / 60, maxDelay })).next(
        undefined,
      );
      const retryAt = Math.max(runtime.steady() + this.backoff.duration, this.transport.heldUntil);
      this.failures++;
      this.failuresInARow++;
      this.error = messageOf(error);
      const details = {
        retryInMs: Math.round(retryAt - runtime.steady()),
        ...(!(error instanceof LedgerError) && { err: error }),
      };
      runtime.log.warn(details, `sync failed: ${this.error}`);
      return retryAt;
    }
  }
}
