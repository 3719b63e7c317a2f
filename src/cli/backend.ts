import type { TrialResult } from '../api/answers.js';
import type { Client, ScreenOptions } from '../library/client.js';
import type { FeedRequest } from '../lookup/feeds/feeds.js';
import type { PartiesByRole } from '../screening/screen.js';

export interface BackendOptions {
  readonly url?: string;
  readonly apiKey?: string;
  readonly offline?: boolean;
}

interface FeedDoubts {
  readonly isDegraded: boolean;
  /** The fraud types that were asked for and that no listing has, or empty. */
  readonly unlistedTypes: string;
}

/** Where `check`, `scan` and `export` get their answers: the running service, or its files. */
export interface Backend extends Pick<Client, 'lookupMany'> {
  tryCalls(calls: readonly PartiesByRole[], options: ScreenOptions): Promise<TrialResult[]>;
  printFeed(feed: FeedRequest & { readonly policy?: string | undefined }): Promise<FeedDoubts>;
}
