import { feedParameters } from '../api/requests.js';
import { FEED_KINDS } from '../lookup/feeds/feeds.js';
import { feedTermsOf } from '../screening/policies.js';
import { ApiError, notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, policyFor, type Route } from './route.js';

export function feedRoute(parts: AppParts): Route {
  const { feeds, lookup } = parts;
  return async (c, visit) => {
    const kind = FEED_KINDS.find((each) => each === c.req.param('kind'));
    if (!kind) throw new ApiError(404, 'not_found', `the feeds are ${FEED_KINDS.join(', ')}`);
    const { policy: wanted, ...asked } = parametersOf(queryOf(c), feedParameters);
    const policy = policyFor(parts, visit, 'feeds', wanted);
    const feed = feeds.open({ kind, ...feedTermsOf(policy), ...asked });
    if (!lookup.catalog.isReady && policy.mode === 'enforce') throw notReady();

    const tag = await feed.tag();
    const headers = {
      ETag: tag,
      'Cache-Control': 'private, no-cache',
      ...(feed.isDegraded && { 'X-Lookup-Degraded': 'true' }),
    };
    const known = c.req
      .header('if-none-match')
      ?.split(',')
      .map((each) => each.trim().replace(/^W\//, ''));
    if (known?.includes(tag) || known?.includes('*')) return c.body(null, 304, headers);

    const chunks = feed.text();
    const body = new ReadableStream<Uint8Array>({
      pull: async (controller) => {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(Buffer.from(value));
      },
    });
    return c.body(body, 200, { ...headers, 'Content-Type': 'text/plain; charset=utf-8' });
  };
}
