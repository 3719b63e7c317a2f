import type { Context } from 'hono';
import type { z } from 'zod';
import { parseOrRefuse } from './errors.js';

export type Query = Readonly<Record<string, readonly string[]>>;

const LONE_ID = /^[^?]*\?id=((?:%2B)?[\w.:]*)$/;
const PLAIN_PARTIES = /^[^?]*\?(?:(?:calle[re]|source|device|id|ref)=(?:%2B)?[\w.:@-]*(?:&|$))+$/;
const PARTIES = new Set(['id', 'caller', 'callee', 'source', 'device', 'ref']);

/** Most requests carry plain parties and nothing else, which need no parser. */
export function queryOf(c: Context): Query {
  const { url } = c.req;
  const id = LONE_ID.exec(url)?.[1];
  if (id !== undefined) return { id: [id.replace('%2B', '+')] };
  if (!PLAIN_PARTIES.test(url)) return c.req.queries();
  const query: Record<string, string[]> = {};
  for (const pair of url.slice(url.indexOf('?') + 1).split('&')) {
    const at = pair.indexOf('=');
    const [name, value] = [pair.slice(0, at), pair.slice(at + 1).replace('%2B', '+')];
    if (at > 0 && !query[name]?.push(value)) query[name] = [value];
  }
  return query;
}

/** The parameters other than the parties. An empty one counts as unset, since proxies fill them from variables. */
export function parametersOf<T>(query: Query, schema: z.ZodType<Partial<T>>): Partial<T> {
  const given: [string, string][] = [];
  for (const name in query) {
    const value = PARTIES.has(name) ? '' : query[name]?.join();
    if (value) given.push([name, value]);
  }
  return given.length > 0 ? parseOrRefuse(schema, Object.fromEntries(given)) : {};
}
