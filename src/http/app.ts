import { type Context, type Handler, Hono } from 'hono';
import { inGroup } from '../runtime/groups.js';
import { responseOf } from '../runtime/servers/server.js';
import { batchRoutes } from './batch-route.js';
import { ApiError, notReady } from './errors.js';
import { feedRoute } from './feed-route.js';
import { clientGateRoute, gateRoute, screenRoute } from './gate-route.js';
import { lookupRoute } from './lookup-route.js';
import { addPages } from './pages.js';
import { recordsRoutes } from './records-routes.js';
import { noteRefusal, refusal } from './refusals.js';
import { type AppParts, policyFor, type Route, withValue } from './route.js';
import { UnlistedTypes } from './unlisted-types.js';

function inGroups(handle: Route): Route {
  return (c, visit) => inGroup(() => handle(c, visit));
}

export function createApp(parts: AppParts): Hono {
  const { keys, lookup, metrics } = parts;
  const unlistedTypes = new UnlistedTypes(parts);

  // A wrapper, not middleware: with one handler for a request, Hono answers without a promise.
  const keyed = (route: string, handle: Route): Handler => {
    const time = metrics.latency.timer(route);
    return (c) => {
      const startedAt = performance.now();
      const caller = keys.callerOf(c.req);
      if (caller === undefined) {
        throw new ApiError(
          401,
          'unauthorized',
          'give a valid key as X-Api-Key, a Bearer token or a Basic password',
        );
      }
      const visit = { caller, route, startedAt };
      return withValue(handle(c, visit), (response) => {
        unlistedTypes.pointOut(c, visit, response);
        time(startedAt);
        return response;
      });
    };
  };

  const batches = batchRoutes(parts);
  const forStatus =
    (handle: Route): Route =>
    (c, visit) => {
      policyFor(parts, visit, 'status');
      return handle(c, visit);
    };

  const app = new Hono();
  app.all('/v1/gate/*', keyed('gate', inGroups(gateRoute(parts))));
  app.all('/v1/client-gate/*', keyed('gate', inGroups(clientGateRoute(parts))));
  app.on('GET', ['/v1/lookup', '/v1/lookup/:id{.+}'], keyed('lookup', inGroups(lookupRoute(parts))));
  app.post('/v1/lookup', keyed('batch', batches.lookups));
  app.get('/v1/screen', keyed('screen', inGroups(screenRoute(parts))));
  app.post('/v1/screen', keyed('trial', batches.trial));
  app.get('/v1/feeds/:kind', keyed('feed', feedRoute(parts)));
  app.get(
    '/v1/status',
    keyed(
      'status',
      forStatus(async (c) => c.json(await parts.status())),
    ),
  );
  app.get(
    '/metrics',
    keyed(
      'metrics',
      forStatus(async (c) =>
        c.text(await metrics.text(), 200, { 'Content-Type': 'text/plain; version=0.0.4' }),
      ),
    ),
  );
  for (const [method, path, route] of recordsRoutes(parts)) app.on(method, path, keyed('records', route));
  app.get('/healthz', (c) => c.json({ ok: true }));
  app.get('/readyz', (c) => {
    if (parts.isDraining()) throw new ApiError(503, 'draining', 'the service is shutting down');
    if (!lookup.catalog.isReady) throw notReady();
    return c.json({ ready: true });
  });

  addPages(app);

  const refuse = (c: Context, error: ApiError): Response => responseOf(refusal(error, c.req.path));
  app.notFound((c) =>
    refuse(c, new ApiError(404, 'not_found', `no route for ${c.req.method} on this path: see /docs`)),
  );
  app.onError((error, c) => refuse(c, noteRefusal(parts, error)));
  return app;
}
