import { isIP } from 'node:net';
import type { Context } from 'hono';
import type { z } from 'zod';
import { countFilters, decisionFilters, overrideFilters, overrideRequest } from '../api/records.js';
import type { Records } from '../records/records.js';
import type { Policies } from '../screening/policies.js';
import { ApiError, parseOrRefuse } from './errors.js';
import type { AppParts, Route } from './route.js';
import { smallBodyOf } from './small-body.js';

const MOST_BODY_BYTES = 32_768;

type Handler = (c: Context, records: Records, caller: string, policies: Policies) => Promise<Response>;

const HANDLERS: readonly [method: string, path: string, handle: Handler][] = [
  [
    'GET',
    '/v1/decisions',
    async (c, { history }, _, { regions }) =>
      c.json(await history.search(filtersIn(c, decisionFilters), regions)),
  ],
  [
    'GET',
    '/v1/decisions/:decisionId',
    async (c, { history }) =>
      c.json((await history.find(c.req.param('decisionId') ?? '')) ?? noSuchDecision(history.isKept)),
  ],
  [
    'GET',
    '/v1/decision-counts',
    async (c, { history }) => c.json(await history.counts(filtersIn(c, countFilters).since)),
  ],
  [
    'GET',
    '/v1/overrides',
    async (c, { overrides }) => c.json(await overrides.list(filtersIn(c, overrideFilters))),
  ],
  [
    'POST',
    '/v1/overrides',
    async (c, { overrides }, caller) =>
      c.json(await overrides.make(parseOrRefuse(overrideRequest, await bodyOf(c)), caller), 201),
  ],
  [
    'DELETE',
    '/v1/overrides/:overrideId',
    async (c, { overrides }, caller) =>
      c.json((await overrides.end(c.req.param('overrideId') ?? '', caller)) ?? noSuchOverride()),
  ],
];

/** The routes for history and overrides, which only an admin may use. In the demo everyone is one. */
export function recordsRoutes({
  keys,
  policies,
  records,
  isDemo,
}: AppParts): [method: string, path: string, route: Route][] {
  const guarded =
    (handle: Handler): Route =>
    (c, { caller }) => {
      if (!records || !(keys.hasAdmins || isDemo))
        throw new ApiError(404, 'not_found', 'history and overrides are off: set ADMIN_KEYS');
      if (!isDemo && !keys.isAdmin(caller)) {
        if (caller === 'anonymous') throw new ApiError(401, 'unauthorized', 'give a key of ADMIN_KEYS');
        throw new ApiError(403, 'forbidden', 'this needs a key of ADMIN_KEYS');
      }
      if (isFromAnotherSite(c, caller === 'anonymous'))
        throw new ApiError(403, 'forbidden', "another site's page may not use this");
      c.header('Cache-Control', 'no-store');
      return handle(c, records, caller, policies);
    };
  return HANDLERS.map(([method, path, handle]) => [method, path, guarded(handle)]);
}

/** A browser sends a remembered password, or in the demo needs none, whichever page made the request. */
function isFromAnotherSite({ req }: Context, hasNoKey: boolean): boolean {
  const { host, hostname } = new URL(req.url);
  // A site can point its own name at this machine, and so pass for the same origin.
  if (hasNoKey && hostname !== 'localhost' && !isIP(hostname.replace(/^\[|\]$/g, ''))) return true;
  const [site, origin] = [req.header('sec-fetch-site'), req.header('origin')];
  if (req.method === 'GET') return false;
  if (origin !== undefined && origin.replace(/^\w+:\/\//, '') !== host) return site !== 'same-origin';
  return site !== undefined && site !== 'same-origin' && site !== 'none';
}

function filtersIn<T>({ req }: Context, schema: z.ZodType<T>): T {
  return parseOrRefuse(
    schema,
    Object.fromEntries(Object.entries(req.query()).filter(([, value]) => value !== '')),
  );
}

async function bodyOf({ req }: Context): Promise<unknown> {
  const body = await smallBodyOf(req.raw, MOST_BODY_BYTES);
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new ApiError(400, 'invalid_request', 'the body must be JSON, with id, action and note');
  }
}

function noSuchDecision(isKept: boolean): never {
  throw new ApiError(
    404,
    'not_found',
    isKept
      ? 'no such decision is kept: it may be older than HISTORY_FOR'
      : 'no history is kept: set HISTORY_FOR',
  );
}

function noSuchOverride(): never {
  throw new ApiError(404, 'not_found', 'there is no such override');
}
