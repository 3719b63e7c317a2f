import type { Context } from 'hono';
import { feedParameters } from '../api/requests.js';
import { FeedWatch } from '../lookup/feeds/feed-watch.js';
import { FEED_KINDS, type Feed, type FeedRequest } from '../lookup/feeds/feeds.js';
import { feedTermsOf, type Policy } from '../screening/policies.js';
import { ApiError, notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, policyFor, type Route, type Visit } from './route.js';

/** Below the time after which Bun closes an idle connection. */
const LONGEST_WAIT = 100_000;

export function feedRoute(parts: AppParts): Route {
  const watch = new FeedWatch(parts.feeds);
  return async (c, visit) => {
    const knownTags = (c.req.header('if-none-match')?.split(',') ?? []).map((each) =>
      each.trim().replace(/^W\//, ''),
    );
    const { request, policy, wait } = questionIn(parts, c, visit);
    if (wait === 0 || knownTags.length === 0) return answerWith(c, parts.feeds.open(request), knownTags);

    const { signal } = c.req.raw;
    const isOver = (): boolean =>
      performance.now() > visit.startedAt + wait ||
      signal.aborted ||
      parts.isDraining() ||
      parts.policies.find(policy.name) !== policy;
    const changed = await watch.next(request, { knownTags, isOver });
    // The rules may have changed meanwhile.
    return answerWith(c, changed ?? parts.feeds.open(questionIn(parts, c, visit).request), knownTags);
  };
}

function questionIn(
  parts: AppParts,
  c: Context,
  visit: Visit,
): { request: FeedRequest; policy: Policy; wait: number } {
  const kind = FEED_KINDS.find((each) => each === c.req.param('kind'));
  if (!kind) throw new ApiError(404, 'not_found', `the feeds are ${FEED_KINDS.join(', ')}`);
  const { policy: wanted, wait = 0, ...asked } = parametersOf(queryOf(c), feedParameters);
  const policy = policyFor(parts, visit, 'feeds', wanted);
  if (!parts.lookup.catalog.isReady && policy.mode === 'enforce') throw notReady();
  return { request: { kind, ...feedTermsOf(policy), ...asked }, policy, wait: Math.min(wait, LONGEST_WAIT) };
}

async function answerWith(c: Context, feed: Feed, knownTags: readonly string[]): Promise<Response> {
  const tag = await feed.tag();
  const headers = {
    ETag: tag,
    'Cache-Control': 'private, no-cache',
    ...(feed.isDegraded && { 'X-Lookup-Degraded': 'true' }),
  };
  if (knownTags.includes(tag) || knownTags.includes('*')) return c.body(null, 304, headers);

  const chunks = feed.text();
  const body = new ReadableStream<Uint8Array>({
    pull: async (controller) => {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  return c.body(body, 200, { ...headers, 'Content-Type': 'text/plain; charset=utf-8' });
}
