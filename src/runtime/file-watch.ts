import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from './errors.js';

const CHECK_EVERY = 400;
const MOST_RESTLESS_CHECKS = 8;
const FIRST_RETRY = 2000;
const LONGEST_RETRY = 300_000;

/** Loads a file again whenever it changes. It polls, because a watch misses a rename or a swapped symlink. */
export class FileWatch {
  private seen = '';
  private loaded = '';
  private restlessChecks = 0;
  private retry = { at: Infinity, after: FIRST_RETRY };
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly load: () => Promise<void>,
    private readonly onFailure: (cause: string) => void,
  ) {}

  /** Unlike the later loads, this one throws. */
  async loadFirst(): Promise<void> {
    this.loaded = await versionOf(this.path);
    await this.load();
  }

  start(): void {
    this.timer = setTimeout(() => void this.check(), CHECK_EVERY);
  }

  /** Loads it at the next check, changed or not. */
  reload(): void {
    this.retry.at = 0;
  }

  close(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private async check(): Promise<void> {
    const version = await versionOf(this.path);
    this.restlessChecks = version === this.seen ? 0 : this.restlessChecks + 1;
    this.seen = version;
    const isDue = version !== this.loaded || performance.now() >= this.retry.at;
    // A file that changed since the last look may be half written. One that never rests must load too.
    if (isDue && this.restlessChecks % MOST_RESTLESS_CHECKS === 0) {
      const { after } = this.retry;
      [this.loaded, this.retry] = [version, { at: Infinity, after: FIRST_RETRY }];
      await this.load().catch((error: unknown) => {
        this.retry = { at: performance.now() + after, after: Math.min(2 * after, LONGEST_RETRY) };
        this.onFailure(messageOf(error));
      });
    }
    this.timer?.refresh();
  }
}

/** Resolves once the file rests, or has been given as long to do so as a watch gives it. */
export async function restOf(path: string): Promise<void> {
  for (let checks = 0; checks < MOST_RESTLESS_CHECKS; checks++) {
    const version = await versionOf(path);
    await sleep(CHECK_EVERY);
    if (version === (await versionOf(path))) return;
  }
}

export function versionOf(path: string): Promise<string> {
  return stat(path).then(
    ({ dev, ino, size, mtimeMs, ctimeMs }) => [dev, ino, size, mtimeMs, ctimeMs].join(),
    messageOf,
  );
}
