import { feedParameters } from '../api/requests.js';
import { FEED_KINDS, type FeedRequest } from '../lookup/feeds/feeds.js';
import { UserError } from '../runtime/errors.js';
import type { Settings } from '../settings/config.js';
import type { BackendOptions } from './backend.js';
import { openBackend } from './open-backend.js';
import { printable } from './terminal.js';

type Options = BackendOptions &
  Pick<FeedRequest, 'format' | 'family' | 'includePrivate'> & { readonly fraudType?: string };

export async function exportFeed(name: string, options: Options, settings: Settings): Promise<void> {
  const kind = FEED_KINDS.find((each) => each === name);
  if (!kind) throw new UserError(`there is no feed named ${name}: choose from ${FEED_KINDS.join(', ')}`);
  const parameters = feedParameters.parse({
    ...options,
    includePrivate: String(options.includePrivate ?? false),
  });
  const backend = await openBackend(options, settings);
  const { isDegraded, unlistedTypes } = await backend.printFeed({ kind, ...parameters });
  if (isDegraded) console.error('fraud-lookup: the index is stale or incomplete, so entries may be missing');
  if (unlistedTypes) console.error(printable(`fraud-lookup: no listing has the fraud type ${unlistedTypes}`));
}
