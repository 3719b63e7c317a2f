import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { messageOf } from '../../runtime/errors.js';
import { within } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import { FORMAT_VERSION } from '../store/frame.js';
import { type Client, connect, type RedisSettings } from './connect.js';

const COMMAND_TIMEOUT = 2000;
const PING_EVERY = 250;

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}

/** A connection that never throws. After a failure it refuses work at once, until a ping comes back. */
export class RedisLink {
  isUp = false;
  /** Why Redis is away. */
  error: string | null = 'not connected yet';
  failures = 0;
  /** Starts every key: one prefix, one format and one ledger. */
  readonly namespace: string;
  private readonly closed = new AbortController();
  private readonly client: Client;
  private readonly pinger: NodeJS.Timeout;
  private isPinging = false;
  private hasWarned = false;
  /** Settles once the first attempt to connect has. */
  readonly opened: Promise<unknown>;

  constructor(
    config: RedisSettings & Pick<Config, 'FIB_URL'>,
    private readonly purpose: string,
    private readonly runtime: Runtime,
  ) {
    this.namespace = `${config.REDIS_PREFIX}:v${FORMAT_VERSION}:${shortHash(config.FIB_URL ?? '')}`;
    // Each socket of a Cluster listens to it.
    setMaxListeners(Infinity, this.closed.signal);
    this.client = connect(config, COMMAND_TIMEOUT, this.closed.signal);
    this.client.on('error', (error) => this.markDown(messageOf(error)));
    this.client.on('close', () => this.isUp && this.markDown('the connection closed'));
    this.client.on('ready', () => this.markUp());
    this.opened = within(
      COMMAND_TIMEOUT,
      new Promise((settle) => this.client.once('ready', settle).once('error', settle)),
    );
    this.pinger = setInterval(() => void this.ping(), PING_EVERY);
  }

  /** What `command` gives, or `undefined` if Redis is away, fails, or takes longer than `timeout`. */
  async run<T>(command: (client: Client) => Promise<T>, timeout = COMMAND_TIMEOUT): Promise<T | undefined> {
    if (!this.isUp) return undefined;
    try {
      const result = await within(
        timeout,
        command(this.client).then((value) => ({ value })),
      );
      if (!result) this.markDown(`no answer in ${timeout} ms`);
      return result?.value;
    } catch (error) {
      this.markDown(messageOf(error));
      return undefined;
    }
  }

  close(): void {
    clearInterval(this.pinger);
    [this.isUp, this.hasWarned] = [false, true];
    this.client.disconnect();
    this.closed.abort();
  }

  private async ping(): Promise<void> {
    if (this.isUp || this.isPinging) return;
    this.isPinging = true;
    // A write, because a Redis that is full or read-only still answers PING.
    await this.client.set(`${this.namespace}:alive`, '1', 'PX', 1000).then(
      () => this.markUp(),
      () => undefined,
    );
    this.isPinging = false;
  }

  private markUp(): void {
    if (this.hasWarned) this.runtime.log.info(`Redis is back for ${this.purpose}`);
    [this.isUp, this.error, this.hasWarned] = [true, null, false];
  }

  private markDown(cause: string): void {
    if (!this.hasWarned)
      this.runtime.log.warn(`Redis is away, and ${this.purpose} goes on without it: ${cause}`);
    [this.isUp, this.error, this.hasWarned] = [false, cause, true];
    this.failures++;
  }
}
