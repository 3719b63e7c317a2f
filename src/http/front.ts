// The usual calls of the gate and the usual lookups, without Hono.
import { inGroup } from '../runtime/groups.js';
import type { Front, Reply, Shortcut } from '../runtime/servers/server.js';
import { gate } from './gate-route.js';
import { lookUp } from './lookup-route.js';
import { usualQueryIn } from './query.js';
import { noteRefusal, refusal } from './refusals.js';
import type { AppParts } from './route.js';

export function createFront(parts: AppParts): Front {
  const routes = Object.entries({ gate, lookup: lookUp }).map(([route, handle]) => ({
    route,
    handle,
    start: `/v1/${route}?`,
    time: parts.metrics.latency.timer(route),
  }));
  const fail = (error: Error): Reply => refusal(noteRefusal(parts, error), '');
  const shortcut: Shortcut = (incoming) => {
    const startedAt = performance.now();
    const { url } = incoming;
    const known = routes.find(({ start }) => url.startsWith(start));
    const query = known && usualQueryIn(url);
    const caller = query && parts.keys.callerOf(incoming);
    if (!known || !query || caller === undefined) return undefined;
    const { route, handle, time } = known;
    return inGroup(() => {
      try {
        const reply = handle(parts, incoming, query, { caller, route, startedAt });
        if (reply instanceof Promise) return reply.catch(fail).finally(() => time(startedAt));
        time(startedAt);
        return reply;
      } catch (error) {
        return fail(error as Error);
      }
    });
  };
  return { shortcut, sealedPath: '/v1/client-gate' };
}
