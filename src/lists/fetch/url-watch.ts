import { messageOf, UserError } from '../../runtime/errors.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Variables } from '../../settings/config.js';
import type { ListSpec } from '../spec.js';
import { isGzip } from '../unpack.js';
import { type Download, DownloadError, download, type Validators } from './download.js';
import type { SavedCopy } from './saved-copy.js';

const JITTER = 0.1;
const FIRST_RETRY = 2000;
const LINE_ENDS = [0x0a, 0x0d];
/** It shows a cut by itself, as JSON lines do not. */
const ONE_JSON_DOCUMENT = /^\s*[[{](?!.*[\]}][ \t]*[\r\n]\s*[[{])/;

/** What a watch tells of its list. `take` throws where the content is not good. */
export interface Keeper {
  take(content: Buffer): Promise<void>;
  /** The source held the list's content this many milliseconds ago. */
  confirm(age: number): void;
  fail(cause: string): void;
}

/** Keeps a list in step with its URL, and its last good download on disk. */
export class UrlWatch {
  private held: Validators & { bytes?: number } = {};
  /** On the steady clock. */
  private dueAt = 0;
  private heldBackUntil = 0;
  private failures = 0;
  private timer: NodeJS.Timeout | undefined;
  private saving: Promise<void> | undefined;
  private readonly stopping = new AbortController();

  constructor(
    private readonly spec: ListSpec,
    private readonly copy: SavedCopy | undefined,
    private readonly keeper: Keeper,
    private readonly variables: Variables,
    private readonly runtime: Runtime,
  ) {}

  /** Loads the saved copy. It needs no network, and never throws: a list that was never fetched is waited for. */
  async loadFirst(): Promise<void> {
    const { runtime, keeper, spec } = this;
    try {
      const saved = await this.copy?.read();
      if (!saved) return;
      await keeper.take(saved.content);
      const age = Math.abs(runtime.now() - saved.checkedAt);
      keeper.confirm(age);
      if (!saved.isCurrent) return;
      this.held = { etag: saved.etag, lastModified: saved.lastModified, bytes: saved.content.length };
      this.dueAt = runtime.steady() - age + this.jittered(spec.every);
    } catch (error) {
      runtime.log.warn(`the saved copy of ${spec.name} is not used: ${messageOf(error)}`);
    }
  }

  start(): void {
    if (this.stopping.signal.aborted) return;
    const wait = Math.max(this.dueAt, this.heldBackUntil) - this.runtime.steady();
    this.timer = setTimeout(() => void this.refresh(), Math.min(Math.max(0, wait), 2 ** 31 - 1));
  }

  reload(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.dueAt = 0;
    this.start();
  }

  /** Resolves once nothing more will be saved. */
  async close(): Promise<void> {
    clearTimeout(this.timer);
    this.stopping.abort();
    await this.saving;
  }

  private async refresh(): Promise<void> {
    const { spec, runtime } = this;
    this.timer = undefined;
    try {
      await this.fetch();
      this.failures = 0;
    } catch (error) {
      if (this.stopping.signal.aborted) return;
      this.failures++;
      if (error instanceof DownloadError) this.heldBackUntil = runtime.steady() + error.retryAfter;
      this.keeper.fail(messageOf(error));
    }
    const wait =
      this.failures > 0 ? Math.min(spec.every, FIRST_RETRY * 2 ** (this.failures - 1)) : spec.every;
    this.dueAt = runtime.steady() + this.jittered(wait);
    this.start();
  }

  private async fetch(): Promise<void> {
    const { copy, keeper, runtime } = this;
    const fetched = await download(this.spec, this.held, this.variables, this.stopping.signal);
    if (fetched) {
      if (this.mayBeCut(fetched))
        throw new UserError('the answer is shorter than the last, and ends in mid-line');
      await keeper.take(fetched.content);
      this.held = { etag: fetched.etag, lastModified: fetched.lastModified, bytes: fetched.content.length };
    }
    keeper.confirm(0);
    this.stopping.signal.throwIfAborted();
    this.saving = (fetched ? copy?.write(fetched) : copy?.confirm(runtime.now()))?.catch((error: unknown) => {
      // So that the next answer is whole, and can be saved.
      this.held = {};
      keeper.fail(`it is in use, but cannot be saved in DATA_DIR: ${messageOf(error)}`);
    });
    await this.saving;
  }

  /** Where only the closing of the connection ends an answer, a break looks the same. */
  private mayBeCut({ content, isFramed }: Download): boolean {
    const isShorter = content.length < (this.held.bytes ?? 0);
    return (
      !isFramed &&
      isShorter &&
      !isGzip(content) &&
      !LINE_ENDS.includes(content.at(-1) ?? 0) &&
      !ONE_JSON_DOCUMENT.test(content.toString('latin1', 0, 10_000))
    );
  }

  /** Never sooner than asked, which a publisher may forbid. */
  private jittered(wait: number): number {
    return wait * (1 + JITTER * Math.random());
  }
}
