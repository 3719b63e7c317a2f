import { type Context, type Handler, Hono } from 'hono';
import { DatabaseError } from '../records/database.js';
import { Refused } from '../records/overrides.js';
import { UserError } from '../runtime/errors.js';
import type { Front, Reply, Shortcut } from '../runtime/listen.js';
import { Abandoned } from '../runtime/pacing.js';
import { Forbidden } from '../screening/policies.js';
import { batchRoutes } from './batch-route.js';
import { ApiError, notReady } from './errors.js';
import { feedRoute } from './feed-route.js';
import { clientGateRoute, gate, gateRoute, screenRoute } from './gate-route.js';
import { lookupRoute } from './lookup-route.js';
import { addPages } from './pages.js';
import { usualQueryIn } from './query.js';
import { recordsRoutes } from './records-routes.js';
import { type AppParts, policyFor, type Route, withValue } from './route.js';

const FOR_MACHINES = /\/v1\/(feeds|gate|client-gate|screen)(\/|$)/;

export function createApp(parts: AppParts): Hono {
  const { keys, lookup, metrics } = parts;

  // A wrapper, not middleware: with one handler for a request, Hono answers without a promise.
  const keyed = (route: string, handle: Route): Handler => {
    const time = metrics.timer(route);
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
      return withValue(handle(c, { caller, route, startedAt }), (response) => {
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
  app.all('/v1/gate/*', keyed('gate', gateRoute(parts)));
  app.all('/v1/client-gate/*', keyed('gate', clientGateRoute(parts)));
  app.on('GET', ['/v1/lookup', '/v1/lookup/:id{.+}'], keyed('lookup', lookupRoute(parts)));
  app.post('/v1/lookup', keyed('batch', batches.lookups));
  app.get('/v1/screen', keyed('screen', screenRoute(parts)));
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

  app.notFound((c) =>
    refusal(c, new ApiError(404, 'not_found', `no route for ${c.req.method} on this path: see /docs`)),
  );
  app.onError((error, c) => refusal(c, noteRefusal(parts, error)));
  return app;
}

function asApiError(error: Error): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof Abandoned) return new ApiError(400, 'abandoned', 'the client hung up');
  if (error instanceof Refused)
    return new ApiError(/identifier|broad/.test(error.code) ? 400 : 409, error.code, error.message);
  if (error instanceof DatabaseError)
    return new ApiError(503, 'database_unavailable', `${error.message}. A change may not have been made`);
  if (error instanceof Forbidden) return new ApiError(403, 'forbidden', error.message);
  if (error instanceof UserError) return new ApiError(400, 'invalid_request', error.message);
  return new ApiError(500, 'internal', 'the service failed: its log has the cause');
}

function refusal(c: Context, { status, code, message }: ApiError): Response {
  // Firewalls and FreeSWITCH send a password only when asked. On the console's routes that would raise a dialog.
  if (status === 401)
    c.header(
      'WWW-Authenticate',
      `${FOR_MACHINES.test(c.req.path) ? 'Basic' : 'Bearer'} realm="fraud-lookup"`,
    );
  if (status === 429 || status === 503) c.header('Retry-After', '1');
  return c.json({ error: { code, message } }, status);
}

export function createFront(parts: AppParts): Front {
  return { shortcut: createShortcut(parts), sealedPath: '/v1/client-gate' };
}

/** The gate's usual calls, without Hono. Whatever is refused is left to the app, which says why. */
function createShortcut(parts: AppParts): Shortcut {
  const time = parts.metrics.timer('gate');
  const fail = (error: Error): Reply => {
    const { status, code, message } = noteRefusal(parts, error);
    return {
      status,
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ error: { code, message } }),
    };
  };
  return (incoming) => {
    const startedAt = performance.now();
    const query = incoming.url.startsWith('/v1/gate?') ? usualQueryIn(incoming.url) : undefined;
    const caller = query && parts.keys.callerOf(incoming);
    if (!query || caller === undefined) return undefined;
    try {
      const reply = gate(parts, incoming, query, { caller, route: 'gate', startedAt });
      if (reply instanceof Promise) return reply.catch(fail).finally(() => time(startedAt));
      time(startedAt);
      return reply;
    } catch {
      return undefined;
    }
  };
}

function noteRefusal({ log, metrics }: AppParts, error: Error): ApiError {
  const known = asApiError(error);
  if (known.status === 500) log.error({ err: error }, 'a request failed');
  metrics.countRefusal(known.code);
  return known;
}
