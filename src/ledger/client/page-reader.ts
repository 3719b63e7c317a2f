import { Segment } from '../../listings/segment.js';
import { StoredListing } from '../../listings/stored-listing.js';
import { messageOf } from '../../runtime/errors.js';
import { collectSoon, IS_ADDRESS_SPACE_LIMITED } from '../../runtime/memory.js';
import { breathe } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import { Thread } from '../../runtime/thread.js';
import { type Answer, type Flaw, readAnswer } from './answer.js';
import { exchange, type Outgoing, type Reply, type Watcher } from './exchange.js';
import type { Row } from './rows.js';
import type { PackedPage, PageJobs } from './worker.js';

/** A usual poll is smaller, and needs no thread. */
const LEAST_BYTES = 2 ** 16;
const IDLE_TIME = 1000;

/** Fetches and reads large pages in a thread, which lasts as long as they keep coming. */
export class PageReader {
  private readonly thread = new Thread<PageJobs>(new URL('worker.js', import.meta.url));
  private isNextLarge = false;
  /** Its `fetch` lacks any proxy or header that was set up for the serving thread's, as a program that embeds us may do. */
  private canThreadFetch: boolean | undefined;
  private callsInFlight = 0;
  private idleTimer: NodeJS.Timeout | undefined;
  private isClosed = false;
  private hasWarned = false;

  constructor(private readonly runtime: Runtime) {
    if (runtime.isEmbedded) this.canThreadFetch = false;
  }

  /** An answer's size shows only once it is here, so the one before it decides who fetches. */
  async exchange(outgoing: Outgoing, watcher: Watcher): Promise<Reply<Answer>> {
    const isForThread = this.isNextLarge && this.canThreadFetch !== false;
    this.isNextLarge = false;
    this.callsInFlight++;
    try {
      const reply = await (isForThread
        ? this.fetchApart(outgoing)
        : exchange(outgoing, (body) => this.read(body), watcher));
      this.isNextLarge = reply.bytes >= LEAST_BYTES && this.thread.isRunning;
      return reply;
    } finally {
      this.callsInFlight--;
    }
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.idleTimer);
    void this.thread.end();
  }

  /** To the sync, a thread that dies is an answer that was lost, which it asks for again. */
  private async fetchApart(outgoing: Outgoing): Promise<Reply<Answer>> {
    try {
      const reply = await this.thread.run('fetch', [outgoing]);
      this.canThreadFetch ??= typeof reply.content !== 'string';
      return { ...reply, content: await unpacked(reply.content) };
    } finally {
      this.canThreadFetch ??= false;
      this.endWhenIdle();
    }
  }

  private async read(body: Buffer): Promise<Answer | Flaw> {
    if (body.length < LEAST_BYTES || this.isClosed) return readAnswer(body);
    try {
      if (IS_ADDRESS_SPACE_LIMITED) throw new Error('address space is limited');
      return await unpacked(await this.thread.run('pack', [body]));
    } catch (error) {
      if (!this.isClosed && !this.hasWarned)
        this.runtime.log.warn(
          `a page is read on the serving thread, since its own failed: ${messageOf(error)}`,
        );
      this.hasWarned = true;
      return readAnswer(body);
    } finally {
      this.endWhenIdle();
    }
  }

  private endWhenIdle(): void {
    clearTimeout(this.idleTimer);
    if (this.isClosed) return;
    this.idleTimer = setTimeout(() => {
      if (this.callsInFlight > 0) this.endWhenIdle();
      else {
        this.isNextLarge = false;
        void this.thread.end().then(collectSoon);
      }
    }, IDLE_TIME);
  }
}

async function unpacked(page: PackedPage | Flaw): Promise<Answer | Flaw> {
  if (typeof page === 'string') return page;
  const { facts, parcels, places, troubled } = page;
  await breathe();
  const rows = new Array<Row>(places.length);
  for (const [place, row] of troubled) rows[place] = row;
  let next = 0;
  for (const segment of parcels.map(Segment.from)) {
    for (let row = 0; row < segment.count; row++) {
      const [place, listing] = [places[next++] as number, new StoredListing(segment, row)];
      const known = rows[place];
      rows[place] = known
        ? { ...known, listing }
        : { key: listing.identity, time: listing.reportedAt, listing };
    }
  }
  await breathe();
  return { ...facts, rows };
}
