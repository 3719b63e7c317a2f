import { feedParameters } from '../api/requests.js';
import type { Settings } from '../config.js';
import { UserError } from '../errors.js';
import { FEED_KINDS, type FeedRequest } from '../feeds/feeds.js';
import { openSource, type SourceOptions } from './source.js';

type Options = SourceOptions &
  Pick<FeedRequest, 'format' | 'family' | 'includePrivate'> & { readonly fraudType?: string };

export async function exportFeed(name: string, options: Options, settings: Settings): Promise<void> {
  const kind = FEED_KINDS.find((each) => each === name);
  if (!kind) throw new UserError(`there is no feed named ${name}: choose from ${FEED_KINDS.join(', ')}`);
  const parameters = feedParameters.parse({
    ...options,
    includePrivate: String(options.includePrivate ?? false),
  });
  const source = await openSource(options, settings);
  await source.printFeed({ kind, ...parameters });
}
