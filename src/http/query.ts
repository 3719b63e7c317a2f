import type { Context } from 'hono';
import type { z } from 'zod';
import { parseOrRefuse } from './errors.js';

export type Query = Readonly<Record<string, readonly string[]>>;

const LONE_ID = /^[^?]*\?id=((?:%2B)?[\w.:]*)$/;

/** Most requests carry one plain `id` and nothing else, which needs no parser. */
export function queryOf(c: Context): Query {
  const id = LONE_ID.exec(c.req.url)?.[1];
  return id === undefined ? c.req.queries() : { id: [id.replace('%2B', '+')] };
}

/** The parameters other than `id`. An empty one counts as unset, since proxies fill them from variables. */
export function parametersOf<T>(query: Query, schema: z.ZodType<Partial<T>>): Partial<T> {
  const given: [string, string][] = [];
  for (const name in query) {
    const value = name === 'id' ? '' : query[name]?.join();
    if (value) given.push([name, value]);
  }
  return given.length > 0 ? parseOrRefuse(schema, Object.fromEntries(given)) : {};
}
