import { setTimeout as sleep } from 'node:timers/promises';
import type { Feed, FeedRequest, Feeds } from './feeds.js';

const TICK = 100;
/** After a change, so that a busy ledger does not have firewalls reload without a pause. */
const REST = 1000;
/** Hashing a large feed may take this share of the serving thread. */
const MOST_OF_THREAD = 0.2;

interface Wait {
  readonly knownTags: readonly string[];
  /** Asked at each tick. */
  isOver(): boolean;
}

interface Waiter extends Wait {
  release(feed: Feed | undefined): void;
}

/** Clients that wait for a feed to change. Those of one feed share one look at it, and one rendering. */
export class FeedWatch {
  private readonly waiters = new Map<string, Set<Waiter>>();

  constructor(private readonly feeds: Pick<Feeds, 'open'>) {}

  /** The feed once its tag is none of the known ones, or `undefined` once the wait is over. */
  next(request: FeedRequest, wait: Wait): Promise<Feed | undefined> {
    const key = JSON.stringify(request);
    return new Promise((release) => {
      const waiter = { ...wait, release };
      if (this.waiters.get(key)?.add(waiter)) return;
      const waiters = new Set([waiter]);
      this.waiters.set(key, waiters);
      void this.watch(key, request, waiters);
    });
  }

  private async watch(key: string, request: FeedRequest, waiters: Set<Waiter>): Promise<void> {
    // A rest outlasts the waiters, who will be back at once.
    for (let lookAt = 0; waiters.size > 0 || performance.now() < lookAt; ) {
      const startedAt = performance.now();
      if (startedAt >= lookAt) {
        // A failure comes again where the route opens the feed itself, and is answered there.
        const hasChanged = await this.look(request, waiters).catch(() => true);
        const work = (performance.now() - startedAt) / MOST_OF_THREAD;
        lookAt = startedAt + Math.max(work, hasChanged ? REST : 0);
      }
      await sleep(TICK, undefined, { ref: false });
      for (const waiter of waiters) if (waiter.isOver() && waiters.delete(waiter)) waiter.release(undefined);
    }
    this.waiters.delete(key);
  }

  private async look(request: FeedRequest, waiters: Set<Waiter>): Promise<boolean> {
    // One who comes during the look may already know a newer feed.
    const present = [...waiters];
    const feed = this.feeds.open(request);
    const tag = await feed.tag();
    const behind = present.filter(({ knownTags }) => !knownTags.includes(tag));
    const first = linkOf(feed.text());
    for (const waiter of behind) {
      waiters.delete(waiter);
      waiter.release({ isDegraded: feed.isDegraded, tag: async () => tag, text: () => readFrom(first) });
    }
    return behind.length > 0;
  }
}

/** A chunk is made when the fastest reader wants it, and kept for the others. */
type Link = () => Promise<{ chunk: Buffer; rest: Link } | undefined>;

function linkOf(chunks: AsyncGenerator<Buffer>): Link {
  let made: ReturnType<Link> | undefined;
  return () => {
    made ??= chunks
      .next()
      .then(({ done, value }) => (done ? undefined : { chunk: value, rest: linkOf(chunks) }));
    return made;
  };
}

async function* readFrom(first: Link): AsyncGenerator<Buffer> {
  for (let link = await first(); link; link = await link.rest()) yield link.chunk;
}
