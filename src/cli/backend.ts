import type { Client } from '../library/client.js';
import type { FeedRequest } from '../lookup/feeds/feeds.js';

export interface BackendOptions {
  readonly url?: string;
  readonly apiKey?: string;
  readonly offline?: boolean;
}

/** Where `check`, `scan` and `export` get their answers: the running service, or its files. */
export interface Backend extends Pick<Client, 'lookupMany'> {
  printFeed(feed: FeedRequest): Promise<void>;
}
